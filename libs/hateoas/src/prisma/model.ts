import type { Type } from '../core/model/type.js';
import { keyText } from '../repository/store/row-keys.js';
import type { Row } from '../repository/store/store.js';
import type { Dialect } from '../sql/dialect.js';
import { type Delegate, delegateName, delegateOf, type Where } from './client.js';
import type { Connection } from './connection.js';
import { Extensions } from './extensions.js';
import { toPrismaValue } from './field-values.js';
import type { DeclaredModel, DeclaredRelation, Field } from './generated-schema.js';

export interface Link extends DeclaredRelation {
  readonly owner: Model;
  readonly target: Model;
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

  async rows(args: Row): Promise<Row[]> {
    const rows = await this.run((delegate) => delegate.findMany({ ...args, ...this.whole }));
    return rows.map((row) => Object.assign(new this.type() as Row, row));
  }

  keys(args: Row): Promise<Row[]> {
    return this.run((delegate) => delegate.findMany({ ...args, select: flags(this.key, true) }));
  }

  count(where: Where): Promise<number> {
    return this.run((delegate) => delegate.count({ where }));
  }
}

function flags(names: readonly string[], value: boolean): Row {
  return Object.fromEntries(names.map((name) => [name, value]));
}
