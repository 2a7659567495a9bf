import type { Type } from '../../core/model/type.js';
import type { Column } from '../../repository/store/column.js';
import type { Condition, Draft, Position, Row, Selection, Store } from '../../repository/store/store.js';
import { committing } from '../sql/transactions.js';
import type { Client, Where } from './model/client.js';
import { refusing, toRefusal } from './model/database-errors.js';
import { describeColumns } from './model/describe-columns.js';
import { ownFieldsOf } from './model/foreign-keys.js';
import type { Link, Model } from './model/model.js';
import type { PrismaRelation } from './reading/paths.js';
import { RowDraft } from './writing/row-draft.js';
import { RowFinder } from './reading/row-finder.js';
import { RowWriter } from './writing/row-writer.js';
import { heldOf, storedOf, unmasked } from './model/stored-rows.js';
import { checkWhere, valuesFixedBy } from './reading/where-checks.js';

const stores = new WeakMap<Model, PrismaStore>();

export class PrismaStore implements Store {
  readonly type: Type;
  readonly table: string;
  readonly columns: readonly Column[];
  readonly relations: readonly PrismaRelation[];
  readonly foreignKeys: readonly PrismaRelation[];
  readonly primaryKey: readonly string[];
  readonly subtypes = [];
  readonly hidesRows: boolean;
  readonly readsOtherRows: boolean;
  private readonly finder: RowFinder;
  private readonly writer: RowWriter;

  private constructor(private readonly model: Model) {
    this.type = model.type;
    this.table = model.declared.table;
    this.columns = describeColumns(model);
    this.relations = [...model.links.values()].map(describeRelation);
    this.foreignKeys = this.relations.filter(({ holder }) => holder === 'self');
    this.primaryKey = model.key;
    this.hidesRows = this.readsOtherRows = model.extensions.seeReads;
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

  hasListeners(event: 'load' | 'update' | 'remove'): boolean {
    return event === 'load' ? this.model.mayMask : event === 'update' && this.model.extensions.seeUpdates;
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

  count(selection: Selection): Promise<number> {
    return refusing(this.model, () => this.finder.count(selection));
  }

  findIdentities(selection: Selection): Promise<string[]> {
    return refusing(this.model, () => this.finder.identities(selection));
  }

  findRelated({ link }: PrismaRelation, owners: readonly Row[], selection: Selection): Promise<Row[][]> {
    return refusing(link.target, () => new RowFinder(link.target).ofOwners(link, owners, selection));
  }

  storedOf(row: Row): Row {
    return storedOf(row);
  }

  unmasked(rows: readonly Row[]): Promise<Row[]> {
    return unmasked(rows, this.model);
  }

  heldOf(row: Row): Promise<Row> {
    return heldOf(row, this.model);
  }

  referenceOf(row: Row, { link }: PrismaRelation): readonly unknown[] | null | undefined {
    if (link.holder !== 'self') return undefined;
    const stored = storedOf(row);
    const key = link.own.map((name) => stored[name]);
    return key.every((value) => value != null) ? key : key.includes(undefined) ? undefined : null;
  }

  async transaction<T>(work: (manager: unknown) => Promise<T>, outer?: unknown): Promise<T> {
    const { model } = this;
    if (!this.isInTransaction && (await model.extensions.leaveTransaction(outer as Client | undefined)))
      throw new Error(
        `An extension puts each query of ${model.name} into a transaction of its own, so a write could not be undone. Override transaction() in the controller, and begin it on a client without that extension.`,
      );
    return committing<Client, T>(
      (noted) => model.connection.transaction(noted, outer as Client | undefined),
      work,
      (error) => toRefusal(error, model),
    );
  }

  draft(row?: Row): Draft {
    return new RowDraft(this.model, row);
  }

  remove(row: Row): Promise<void> {
    return refusing(this.model, () => this.writer.remove(row));
  }

  relink(row: Row, { link }: PrismaRelation, added: readonly Row[], removed: readonly Row[]): Promise<void> {
    return refusing(this.model, async () => {
      await this.writer.nest(row, link, 'disconnect', removed);
      await this.writer.nest(row, link, 'connect', added);
    });
  }

  canUnlinkUnseen({ link: { target, junction }, isNullable }: PrismaRelation): boolean {
    // An extension may hide members, which must stay, or need to hear of each change.
    const { seeUpdates } = (junction ? this.model : target).extensions;
    return isNullable && !target.extensions.seeReads && !seeUpdates;
  }

  unlinkAllBut(row: Row, { link }: PrismaRelation, kept: readonly Row[]): Promise<boolean> {
    return refusing(this.model, () => this.writer.unlinkAllBut(row, link, kept));
  }
}

function describeRelation(link: Link): PrismaRelation {
  const { name, isMany, holder, own, theirs } = link;
  return {
    name,
    link,
    isMany,
    holder,
    keyColumns: holder === 'self' ? Object.fromEntries(own.map((field, at) => [field, theirs[at]!])) : {},
    isEager: false,
    idFields: [],
    // Relations form rings, so these are asked late.
    get isNullable(): boolean {
      if (holder === 'junction') return true;
      const holding = holder === 'self' ? link : link.target.links.get(link.inverse!)!;
      return ownFieldsOf(holding).every((field) => holding.owner.field(field).isOptional);
    },
    get target(): Store {
      return PrismaStore.of(link.target);
    },
    get inverse(): Store['relations'][number] | undefined {
      return this.target.relations.find((each) => each.name === link.inverse);
    },
  };
}
