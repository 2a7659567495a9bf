import type { RequestContext } from '../../request/request-context.js';
import type { Association } from '../associations/association.js';
import { findByKey } from '../reading/reading.js';
import { identityOf, inBatches, pick, valuesText } from '../store/row-keys.js';
import type { Row, Selection } from '../store/store.js';
import type { Relinking, Wish } from './relinking.js';

/** Looks up the rows that a request names, with one query for each association. */
export class NamedRows {
  private readonly found = new Map<Association, Map<string, Row>>();

  private constructor(private readonly request: RequestContext) {}

  static async of(wishes: readonly Wish[], request: RequestContext): Promise<NamedRows> {
    const named = new NamedRows(request);
    for (const association of new Set(wishes.map((wish) => wish.association))) {
      const keys = wishes.flatMap((wish) => (wish.association === association ? wish.keys : []));
      if (keys.length > 1)
        await named.load(
          association,
          keys.filter((key) => !!key),
        );
    }
    return named;
  }

  async resolveAll(wishes: readonly Wish[]): Promise<Relinking[]> {
    const relinkings: Relinking[] = [];
    for (const wish of wishes) relinkings.push(await this.resolve(wish));
    return relinkings;
  }

  private async resolve(wish: Wish): Promise<Relinking> {
    const { association, keys, mode, isByColumn, keyPart } = wish;
    const { target } = association;
    const { request } = this;
    if (!isByColumn) await association.entry(request);
    const rows: Row[] = [];
    // The database may take another spelling for the same key, as it does with the case of a UUID.
    for (const [index, key] of keys.entries())
      rows.push(
        (key && this.found.get(association)?.get(textOf(key))) ??
          (await findByKey(target.store, key, await this.selectionFor(association))) ??
          wish.refuse(index),
      );
    const readable = new Set(rows.length > 0 ? await target.readable(rows, request) : []);
    rows.forEach((row, index) => readable.has(row) || wish.refuse(index));
    const distinct = new Map(rows.map((row) => [identityOf(row, target.store), row]));
    return { association, mode, isByColumn, keyPart, rows: [...distinct.values()] };
  }

  private async load(association: Association, keys: readonly Row[]): Promise<void> {
    const found = new Map<string, Row>();
    const distinct = [...new Map(keys.map((key) => [textOf(key), key])).values()];
    for (const columns of new Set(distinct.map((key) => Object.keys(key).join())))
      for (const oneOf of inBatches(distinct.filter((key) => Object.keys(key).join() === columns)))
        for (const row of await association.target.store.find({
          ...(await this.selectionFor(association)),
          oneOf,
        }))
          found.set(textOf(pick(row, columns.split(','))), row);
    this.found.set(association, found);
  }

  /** The owner's hooks and listeners see the row that it points to, and its eager members. */
  private async selectionFor(association: Association): Promise<Selection> {
    const { holder, isEager } = association.relation;
    const { conditions } = await association.reach(this.request);
    return { conditions, isBare: holder !== 'self' && !isEager };
  }
}

function textOf(key: Row): string {
  return valuesText(Object.entries(key).flat());
}
