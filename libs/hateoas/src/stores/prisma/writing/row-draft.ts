import { memoize } from '../../../core/memoize.js';
import { asRead, noteAsRead } from '../../../repository/store/as-read.js';
import { DEFAULT } from '../../../repository/store/column.js';
import { jsonText } from '../../../repository/store/column-values.js';
import type { Draft, Row } from '../../../repository/store/store.js';
import { KeyEdits } from '../../sql/foreign-keys.js';
import { refusing } from '../model/database-errors.js';
import type { Link, Model } from '../model/model.js';
import { queryOn, RawSql } from '../model/raw-sql.js';
import { copyOf } from '../model/stored-rows.js';
import type { PrismaRelation } from '../reading/paths.js';
import { RowWriter } from './row-writer.js';

/** Works out which cells a write names: those in which the entity now differs from the row that was read. */
export class RowDraft implements Draft {
  readonly entity: Row;
  readonly previous: Row | undefined;
  saved: Row | undefined;
  private readonly before: Row;
  private readonly defaults = new Set<string>();
  /** The rows that the request has pointed relations to. A hook may put others in their place. */
  private readonly pointed = new Map<Link, Row | null>();
  private readonly keys: KeyEdits;

  constructor(
    private readonly model: Model,
    row: Row | undefined,
    private readonly isKeyEnough: boolean,
  ) {
    if (row) noteAsRead(row, copyOf(row, model));
    this.entity = row ?? {};
    this.previous = row && copyOf(row, model);
    this.before = copyOf(this.entity, model);
    this.keys = new KeyEdits(model.foreignKeys, {
      get: (name) => this.entity[name],
      set: (name, value) => (this.entity[name] = value),
      canSet: (name) => !row || !model.key.includes(name),
    });
    for (const link of model.links.values()) if (row && link.isMany && !(link.name in row)) guard(row, link);
  }

  set(values: Row): void {
    for (const [name, value] of Object.entries(values)) {
      if (value === DEFAULT) this.defaults.add(name);
      this.entity[name] = value === DEFAULT ? undefined : this.model.valueOf(name, value);
    }
  }

  point({ link }: PrismaRelation, target: Row | null): void {
    this.keys.point(link.name, target && link.theirs.map((name) => asRead(target)[name]));
    this.pointed.set(link, (this.entity[link.name] = target));
  }

  /** A Prisma row has no code of its own that could look at its members. */
  foresee(): void {}

  save(touch = false): Promise<void> {
    const { model, entity } = this;
    return refusing(model, async () => {
      this.keys.check();
      for (const link of this.assigned.filter(({ holder }) => holder === 'self')) this.follow(link);
      const cells = this.cells;
      const writer = new RowWriter(model);
      const isAsRead = await givesWhatIsRead(model);
      if (!this.previous) return this.take(cells, () => writer.insert(cells), isAsRead);
      const defaults = [...this.defaults].filter((name) => entity[name] === undefined);
      if (Object.keys(cells).length === 0 && (touch || defaults.length > 0))
        Object.assign(cells, writer.stamps());
      if (Object.keys(cells).length + defaults.length > 0)
        await this.take(cells, () => writer.update(entity, cells, defaults, this.isKeyEnough), isAsRead);
    });
  }

  saveCollections(): Promise<void> {
    const { model, entity } = this;
    return refusing(model, async () => {
      for (const link of this.assigned.filter(({ holder }) => holder !== 'self')) {
        const members = [entity[link.name] ?? []].flat() as Row[];
        // A new row keeps the members that the request has given it.
        const operation =
          link.isMany && this.previous ? 'set' : link.isMany || members.length > 0 ? 'connect' : 'disconnect';
        await new RowWriter(model).nest(entity, link, operation, members);
        this.saved = undefined;
      }
    });
  }

  /** An extension may have included relations, which would pass for a hook's. */
  private async take(cells: Row, write: () => Promise<Row | undefined>, isAsRead: boolean): Promise<void> {
    const saved = await refusing(this.model, write, Object.keys(cells));
    if (isAsRead) this.saved = saved;
    for (const [name, value] of Object.entries(saved ?? {}))
      if (!this.model.links.has(name)) this.entity[name] = value;
  }

  private get cells(): Row {
    const { entity, before } = this;
    const names = [...this.model.fields.keys()].filter(
      (name) => entity[name] !== undefined && !isSame(entity[name], before[name]),
    );
    return Object.fromEntries(names.map((name) => [name, entity[name]]));
  }

  /** The relations that a hook has set. By `undefined` it takes back a link of the request's. */
  private get assigned(): Link[] {
    return [...this.model.links.values()].filter(
      (link) =>
        this.entity[link.name] !== (this.pointed.has(link) ? this.pointed.get(link) : this.before[link.name]),
    );
  }

  private follow(link: Link): void {
    const target = this.entity[link.name] as Row | null | undefined;
    const key =
      target === undefined ? link.own.map((name) => [name, this.before[name]] as const) : keyOf(link, target);
    if (target && key.some(([, value]) => value == null))
      throw new Error(
        `${this.model.name}.${link.name} was set to a row that has no key. Create that row first.`,
      );
    Object.assign(this.entity, Object.fromEntries(key));
  }
}

/** A hook that reads a list and then sets it means to keep its members, but it has not seen them. */
function guard(row: Row, { name, owner }: Link): void {
  let [members, wasRead]: [unknown, boolean] = [undefined, false];
  Object.defineProperty(row, name, {
    configurable: true,
    get: () => ((wasRead ||= members === undefined), members),
    set(given: unknown) {
      if (wasRead)
        throw new Error(
          `A hook read ${owner.name}.${name} and then set it, but its members are not loaded. Set all of them, or use change.manager.`,
        );
      members = given;
    },
  });
}

function keyOf(link: Link, target: Row | null): [string, unknown][] {
  return target
    ? link.own.map((name, at) => [name, asRead(target)[link.theirs[at]!]])
    : link.owner.foreignKeys.clearedBy(link.name).map((name) => [name, null]);
}

function isSame(left: unknown, right: unknown): boolean {
  return (
    left === right ||
    (typeof left === 'object' && typeof right === 'object' && jsonText(left) === jsonText(right))
  );
}

const tableOf = memoize((model: Model) => new RawSql(model).table());

/** Whether `find` would give the row that a write gives. */
async function givesWhatIsRead(model: Model): Promise<boolean> {
  const { extensions, connection } = model;
  if (extensions.seeReads || extensions.takePartInWrites) return false;
  return !(await connection.settings.mayChangeAfterwards(tableOf(model), queryOn(model)));
}
