import { Refusal } from '../store/refusal.js';
import { identityOf, inBatches, primaryKeyOf } from '../store/row-keys.js';
import type { Locked, LockMode, Row, Store } from '../store/store.js';

type ByIdentity = Map<string, Row>;

/** What one write wants of one store's rows. */
interface Claims {
  readonly keys: ByIdentity;
  /** The strongest that any of them needs, since one statement locks them all. */
  mode: LockMode;
  readonly touched: ByIdentity;
  /** As they were read under the lock. */
  readonly known: ByIdentity;
}

/** The rows that one transaction locks. It takes all locks at once and in one order, so that no two writes deadlock. */
export class RowLocks {
  private readonly stores = new Map<Store, Claims>();

  /** @param mayHaveSnapshot whether the transaction may still show the database as it was before the locks */
  constructor(private readonly mayHaveSnapshot = false) {}

  claim(store: Store, rows: readonly Row[], mode: 'reference' | 'update' = 'update'): void {
    const claims = this.of(store);
    for (const row of rows) claims.keys.set(identityOf(row, store), primaryKeyOf(row, store));
    if (rows.length > 0 && mode === 'update') claims.mode = mode;
  }

  async acquire(): Promise<void> {
    const stores = [...this.stores].filter(([, { keys }]) => keys.size > 0);
    const toChange: Locked[] = [];
    for (const [store, { keys, mode, known }] of stores.sort(([a], [b]) =>
      a.lockOrder < b.lockOrder ? -1 : 1,
    )) {
      const locked = await store.lock([...keys.values()], mode);
      for (const row of locked.rows) known.set(identityOf(row, store), row);
      if (mode === 'update') toChange.push(locked);
    }
    // Hooks would act on what is no longer so. PostgreSQL calls that a serialization failure by itself.
    for (const locked of this.mayHaveSnapshot ? toChange : [])
      if (await locked.isStale()) throw new Refusal('contention', []);
  }

  /** Claimed rows as they are now, bare. There is none for a row that is gone. */
  async current(store: Store, rows: readonly Row[]): Promise<(Row | undefined)[]> {
    const { known } = this.of(store);
    for (const batch of inBatches(rows.filter((row) => !known.has(identityOf(row, store))))) {
      const oneOf = batch.map((row) => primaryKeyOf(row, store));
      for (const row of await store.find({ oneOf, isBare: true })) known.set(identityOf(row, store), row);
    }
    return rows.map((row) => known.get(identityOf(row, store)));
  }

  /** The same, for code that changes them. Whoever asks next gets them read again. */
  async take(store: Store, rows: readonly Row[]): Promise<(Row | undefined)[]> {
    const found = await this.current(store, rows);
    for (const row of rows) this.of(store).known.delete(identityOf(row, store));
    return found;
  }

  /** Has `flush` move the row's version and update date. */
  touch(store: Store, row: Row): void {
    this.of(store).touched.set(identityOf(row, store), primaryKeyOf(row, store));
  }

  /** After it no row is known, since this and the hooks may have changed any. */
  async flush(): Promise<void> {
    for (const [store, { touched, known }] of this.stores) {
      if (touched.size > 0) await store.touch([...touched.values()]);
      touched.clear();
      known.clear();
    }
  }

  private of(store: Store): Claims {
    if (!this.stores.has(store))
      this.stores.set(store, {
        keys: new Map(),
        mode: 'reference',
        touched: new Map(),
        known: new Map(),
      });
    return this.stores.get(store)!;
  }
}
