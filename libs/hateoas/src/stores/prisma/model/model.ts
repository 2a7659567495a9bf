import type { Type } from '../../../core/model/type.js';
import { keyText } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import type { Dialect } from '../../sql/dialect.js';
import { ForeignKeys } from '../../sql/foreign-keys.js';
import { type Delegate, delegateName, delegateOf, type Where } from './client.js';
import type { Connection } from './connection.js';
import { beside, Extensions, unheardOf } from './extensions.js';
import { toPrismaValue } from './field-values.js';
import type { DeclaredModel, DeclaredRelation, Field } from './generated-schema.js';

export interface Link extends DeclaredRelation {
  readonly owner: Model;
  readonly target: Model;
}

interface Query {
  readonly where: Where;
  readonly orderBy?: readonly Row[];
  readonly skip?: number;
  readonly take?: number;
}

const models = new WeakMap<Connection, Map<string, Model>>();

/** One model, as one client has it. */
export class Model {
  readonly type: Type;
  readonly declared: DeclaredModel;
  readonly dialect: Dialect;
  readonly fields: ReadonlyMap<string, Field>;
  readonly links: ReadonlyMap<string, Link>;
  readonly key: readonly string[];
  readonly foreignKeys: ForeignKeys;
  readonly extensions: Extensions;
  /** What the client's global `omit` names. */
  readonly omitted: ReadonlySet<string>;
  /** The arguments that give whole rows. Those have their keys even where the client omits them. */
  readonly whole: Row;
  private readonly delegateName: string;

  private constructor(
    readonly connection: Connection,
    readonly name: string,
  ) {
    const { schema, dialect, internals } = connection;
    const declared = (this.declared = schema.models[name]!);
    this.type = schema.classes()[name]!;
    this.dialect = dialect;
    this.delegateName = delegateName(name);
    this.key = declared.key?.fields ?? [];
    this.fields = new Map(declared.fields.map((field) => [field.name, field]));
    const linkOf = (relation: DeclaredRelation): Link => ({
      ...relation,
      owner: this,
      get target(): Model {
        return Model.of(connection, relation.model);
      },
    });
    this.links = new Map(declared.relations.map((relation) => [relation.name, linkOf(relation)]));
    this.foreignKeys = new ForeignKeys(
      new Map(
        declared.relations.filter(({ holder }) => holder === 'self').map((each) => [each.name, each.own]),
      ),
      this.key,
      declared.fields.filter(({ isOptional }) => isOptional).map((field) => field.name),
    );
    this.extensions = new Extensions(connection, name);
    const omit = internals._globalOmit?.[this.delegateName] ?? {};
    this.omitted = new Set(Object.keys(omit).filter((field) => omit[field]));

    const keys = [...this.key, ...declared.relations.flatMap(({ own }) => own)];
    const computed = keys.find((field) => this.extensions.computed.includes(field));
    if (computed)
      throw new Error(
        `A result extension replaces ${name}.${computed}, and a repository needs that key as it is stored. Give the field another name, or give the repository a client without that extension.`,
      );
    const needed = keys.filter((field) => this.omitted.has(field));
    this.whole = needed.length > 0 ? { omit: flags(needed, false) } : {};
  }

  static of(connection: Connection, name: string): Model {
    if (!models.has(connection)) models.set(connection, new Map());
    const known = models.get(connection)!;
    if (!known.has(name)) known.set(name, new Model(connection, name));
    return known.get(name)!;
  }

  /** Whether an extension may hand out other values than the stored ones. */
  get mayMask(): boolean {
    const { seeReads, computed } = this.extensions;
    return seeReads || computed.some((name) => this.fields.has(name));
  }

  field(name: string): Field {
    return this.fields.get(name)!;
  }

  valueOf(name: string, value: unknown): unknown {
    return toPrismaValue(value, this.field(name), this.connection.schema.runtime);
  }

  identityOf(row: Row): string {
    return keyText(row, this.key);
  }

  run<T>(work: (delegate: Delegate) => Promise<T>): Promise<T> {
    return this.connection.run((client) => work(delegateOf(client, this.delegateName)));
  }

  rows(query: Query): Promise<Row[]> {
    const rows = this.findMany({ ...query, ...this.whole });
    // With a result extension each is a proxy, on which hooks could not set all that they may.
    return this.extensions.computed.length > 0 ? rows.then((all) => all.map((row) => ({ ...row }))) : rows;
  }

  keys(query: Query): Promise<Row[]> {
    return this.findMany({ ...query, select: flags(this.key, true) });
  }

  async count(where: Where): Promise<number> {
    const { seeCounts } = this.extensions;
    const args = seeCounts
      ? { where: beside(await this.extensions.habits('count'), where, this.name), ...this.uncached }
      : { where };
    return this.run((delegate) => delegate.count(args));
  }

  private findMany(args: Query & Row): Promise<Row[]> {
    if (this.extensions.seeReads) return this.findExtended({ ...this.uncached, ...args });
    return this.run((delegate) => delegate.findMany(args));
  }

  /** An extension may also limit how many rows one query gets. */
  private async findExtended(args: Query): Promise<Row[]> {
    const { skip = 0, take = Infinity } = args;
    const habits = await this.extensions.habits('findMany', args.take);
    const where = beside(habits, args.where, this.name);
    const { take: most = take } = habits;
    if (most >= take || most < 1) return this.run((delegate) => delegate.findMany({ ...args, where }));
    const rows: Row[] = [];
    for (let asked = 0; rows.length === asked && asked < take; asked += most) {
      const part = { ...args, where, skip: skip + asked, take: Math.min(most, take - asked) };
      rows.push(...(await this.run((delegate) => delegate.findMany(part))));
    }
    return rows;
  }

  /** A write must not go by what a caching extension remembers. */
  private get uncached(): { take?: number } {
    return this.connection.isWriting ? { take: unheardOf() } : {};
  }
}

function flags(names: readonly string[], value: boolean): Row {
  return Object.fromEntries(names.map((name) => [name, value]));
}
