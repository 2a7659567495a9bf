import type { Type } from '../../core/model/type.js';
import { asRead } from '../../repository/store/as-read.js';
import type { Column } from '../../repository/store/column.js';
import type {
  AfterCommit,
  Condition,
  Draft,
  Locked,
  LockMode,
  Position,
  Row,
  Selection,
  SimpleWrite,
  Store,
  Transact,
} from '../../repository/store/store.js';
import { lockOrderOf } from '../sql/locks.js';
import type { Client, Where } from './model/client.js';
import { refusing, toRefusal } from './model/database-errors.js';
import { describeColumns } from './model/describe-columns.js';
import type { Link, Model } from './model/model.js';
import { queryOn } from './model/raw-sql.js';
import { unextended } from './model/stored-rows.js';
import { canBeCompared } from './model/unchanged-rows.js';
import type { PrismaRelation } from './reading/paths.js';
import { RowDraft } from './writing/row-draft.js';
import { RowFinder } from './reading/row-finder.js';
import { RowWriter } from './writing/row-writer.js';
import { checkWhere, valuesFixedBy } from './reading/where-checks.js';

const stores = new WeakMap<Model, PrismaStore>();

export class PrismaStore implements Store {
  readonly type: Type;
  readonly columns: readonly Column[];
  readonly relations: readonly PrismaRelation[];
  readonly primaryKey: readonly string[];
  readonly subtypes = [];
  readonly hidesRows: boolean;
  readonly readsOtherRows: boolean;
  readonly keepsSnapshot: boolean;
  readonly locksReferences: boolean;
  private knownLockOrder: string | undefined;
  private readonly finder: RowFinder;
  private readonly writer: RowWriter;

  private constructor(private readonly model: Model) {
    this.type = model.type;
    this.columns = describeColumns(model);
    this.relations = [...model.links.values()].map(describeRelation);
    this.primaryKey = model.key;
    this.hidesRows = this.readsOtherRows = model.extensions.seeReads;
    this.keepsSnapshot = this.locksReferences = model.dialect === 'mysql';
    this.finder = new RowFinder(model);
    this.writer = new RowWriter(model);
  }

  static of(model: Model): PrismaStore {
    if (!stores.has(model)) stores.set(model, new PrismaStore(model));
    return stores.get(model)!;
  }

  get isInTransaction(): boolean {
    return this.model.connection.isInTransaction;
  }

  get mayBeNested(): boolean {
    return this.isInTransaction || !!this.model.connection.transactions.transact;
  }

  get lockOrder(): string {
    return (this.knownLockOrder ??= lockOrderOf(this.model, this.model.declared.table, ({ links }) =>
      [...links.values()].filter(({ holder }) => holder === 'self').map(({ target }) => target),
    ));
  }

  get mayMask(): boolean {
    return this.model.mayMask;
  }

  isUnique(fields: readonly string[]): boolean {
    return this.model.declared.uniques.some((unique) => unique.every((name) => fields.includes(name)));
  }

  condition(where: unknown, purpose: 'scope' | 'search'): Condition | undefined {
    return checkWhere(where, this.model, purpose);
  }

  valuesFixedBy(condition: Condition): Row {
    return valuesFixedBy(condition as Where, this.model);
  }

  find(selection: Selection): Promise<Row[]> {
    return refusing(this.model, () => this.finder.find(selection));
  }

  findAfter(position: Position | undefined, selection: Selection): ReturnType<Store['findAfter']> {
    return refusing(this.model, () => this.finder.findAfter(position, selection));
  }

  /** Every row is complete as it is read. */
  complete(): Promise<void> {
    return Promise.resolve();
  }

  /** Prisma has none. */
  loadEagerRelations(): Promise<void> {
    return Promise.resolve();
  }

  count(selection: Selection): Promise<number> {
    return refusing(this.model, () => this.finder.count(selection));
  }

  findIdentities(selection: Selection): Promise<string[]> {
    return refusing(this.model, () => this.finder.identities(selection));
  }

  unextended(rows: readonly Row[]): Promise<Row[]> {
    return unextended(rows, this.model);
  }

  transaction<T>(
    work: (manager: unknown, afterCommit: AfterCommit) => Promise<T>,
    simple?: SimpleWrite,
  ): Promise<T> {
    const { model, isInTransaction } = this;
    const { connection, extensions } = model;
    const begin = async (noted: (client: Client) => Promise<T>, outer?: Client): Promise<T> => {
      if (!isInTransaction && (await extensions.leaveTransaction(outer)))
        throw new Error(
          `An extension puts each query of ${model.name} into a transaction of its own, so a write could not be undone. Override transaction() in the controller, and begin it on a client without that extension.`,
        );
      if (outer ? !outer.$extends : isInTransaction) return connection.transaction(noted, outer);
      if (simple === 'insert' && !outer && !this.needsTransaction) return noted(connection.primary);
      const isLowered =
        !simple &&
        !connection.hasIsolationLevel &&
        (await connection.settings.needsReadCommitted(queryOn(model)));
      return connection.transaction(noted, outer, isLowered ? 'ReadCommitted' : undefined);
    };
    return connection.transactions.commit(begin, work, (error) => toRefusal(error, model));
  }

  canUpdateOptimistically(): Promise<boolean> {
    return Promise.resolve(!this.needsTransaction && !this.mayBeNested && canBeCompared(this.model));
  }

  through<T>(transact: Transact, work: () => Promise<T>): Promise<T> {
    return this.model.connection.transactions.through(transact as Transact<Client>, work);
  }

  lock(keys: readonly Row[], mode: LockMode): Promise<Locked> {
    return refusing(this.model, () => this.finder.lock(keys, mode));
  }

  draft(row?: Row, isKeyEnough = false): Draft {
    return new RowDraft(this.model, row, isKeyEnough);
  }

  /** Prisma has no version column. */
  touch(): Promise<void> {
    return Promise.resolve();
  }

  remove(row: Row): Promise<void> {
    return refusing(this.model, () => this.writer.remove(row));
  }

  /** Even for one statement. */
  private get needsTransaction(): boolean {
    return this.model.extensions.takePartInWrites || this.model.connection.hasIsolationLevel;
  }
}

function describeRelation(link: Link): PrismaRelation {
  const { name, isMany, holder, own, theirs, owner } = link;
  return {
    name,
    link,
    isMany,
    holder,
    keyColumns: holder === 'self' ? Object.fromEntries(own.map((field, at) => [field, theirs[at]!])) : {},
    isEager: false,
    idFields: [],
    deletesOrphans: false,
    shapesTree: false,
    referenceIn(row) {
      if (holder !== 'self') return undefined;
      const key = own.map((field) => asRead(row)[field]);
      return key.every((value) => value != null) ? key : key.includes(undefined) ? undefined : null;
    },
    findFor: (owners, selection) =>
      refusing(link.target, () => new RowFinder(link.target).ofOwners(link, owners, selection)),
    relink: (row, added, removed) =>
      refusing(owner, async () => {
        await new RowWriter(owner).nest(row, link, 'disconnect', removed);
        await new RowWriter(owner).connect(row, link, added);
      }),
    unlinkAllBut: (row, kept) => refusing(owner, () => new RowWriter(owner).unlinkAllBut(row, link, kept)),
    // Relations form rings, so these are asked late.
    get canUnlinkUnseen(): boolean {
      // An extension may hide members, which must stay, or need to hear of each change.
      const { seeUpdates } = (link.junction ? owner : link.target).extensions;
      return this.isNullable && !link.target.extensions.seeReads && !seeUpdates;
    },
    get isNullable(): boolean {
      if (holder === 'self') return owner.foreignKeys.canBeCleared(name);
      return holder === 'junction' || link.target.foreignKeys.canBeCleared(link.inverse!);
    },
    get target(): Store {
      return PrismaStore.of(link.target);
    },
    get inverse(): Store['relations'][number] | undefined {
      return this.target.relations.find((each) => each.name === link.inverse);
    },
  };
}
