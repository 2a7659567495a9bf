import { uriText } from '../../core/link/uri-value.js';
import type { RequestContext } from '../../request/request-context.js';
import { reveals } from '../associations/revealed.js';
import type { TargetRepository } from '../associations/target-repository.js';
import { type Cursor, encodeCursor, readCursor, refuseCursor } from '../http/cursor.js';
import { parseKey } from '../shape/item-address.js';
import type { FieldPath } from '../shape/list-shape.js';
import type { Position, Row, Selection, Store } from '../store/store.js';

/** A cursor must fit into a URI beside the filters. */
const MAX_CURSOR_LENGTH = 1500;

type Placed = Awaited<ReturnType<Store['findAfter']>>[number];

export interface Slice {
  readonly rows: Row[];
  /** The cursor of the rows that follow, if there are any. */
  readonly next: string | undefined;
}

/** Reads the rows that follow a request's cursor. */
export class CursorWalk {
  private readonly cursor: Cursor | undefined;

  /** @param payloadOf gives a row's data as this caller gets it */
  constructor(
    private readonly repository: TargetRepository,
    private readonly payloadOf: (row: Row) => Promise<object>,
    private readonly selection: Selection & Required<Pick<Selection, 'order' | 'offset' | 'limit'>>,
    private readonly request: RequestContext,
  ) {
    this.cursor = readCursor(request, repository.definition.paging.cursorParam!, selection.order);
  }

  async read(): Promise<Slice> {
    const { order, limit } = this.selection;
    const found = await this.find(limit + 1);
    const rows = found.slice(0, limit).map(({ row }) => row);
    const [last, next] = found.slice(limit - 1);
    if (!last || !next) return { rows, next: undefined };
    const tied = [found[limit - 2], next].some((each) => each?.position[0] === last.position[0]) || undefined;
    const byValues = encodeCursor({ after: last.position, tied }, order);
    const isShown = async (): Promise<boolean> =>
      (await this.showsOwnValues([last, next])) &&
      this.repository.terms.showsBehind(last.row, order, this.request);
    if (byValues.length <= MAX_CURSOR_LENGTH && (await isShown())) return { rows, next: byValues };
    const keyOf = ({ row }: Placed): Position =>
      this.repository.shape.key.map(({ name }) => uriText(row[name]) ?? null);
    return { rows, next: encodeCursor({ last: keyOf(last), next: keyOf(next) }, order) };
  }

  /** For rows that have yet to be judged one by one. A position could be that of one which is refused. */
  async readByCount(): Promise<Slice> {
    const { cursor, selection } = this;
    const { order, limit } = selection;
    const offset = !cursor ? 0 : 'skip' in cursor ? cursor.skip : this.refuse('belongs to another list');
    const found = await this.store.find({ ...selection, offset, limit: limit + 1 });
    const next = found.length > limit ? encodeCursor({ skip: offset + limit }, order) : undefined;
    return { rows: found.slice(0, limit), next };
  }

  private async find(limit: number): Promise<Placed[]> {
    const { cursor, store } = this;
    const selection = { ...this.selection, offset: 0, limit };
    if (!cursor) return store.findAfter(undefined, { ...this.selection, limit });
    if ('skip' in cursor) return this.refuse('belongs to another list');
    if ('after' in cursor) {
      const found = await store.findAfter(cursor.after, { ...selection, hasFewTies: !cursor.tied });
      // With cursors of its own making, a client could search for a value that it is not shown, also by an empty page.
      const isInDoubt = found.length === 0 && this.ownPaths.length > 0;
      const witnesses = isInDoubt
        ? await store.findAfter(undefined, { ...selection, limit: 1 })
        : found.slice(0, 1);
      return (await this.showsOwnValues(witnesses)) ? found : this.refuse('no longer fits this list');
    }
    // The client may well have changed or deleted the last row that it got, but it has not seen the next.
    const [next] = await this.withKey(cursor.next, selection);
    if (next) return [next, ...(await store.findAfter(next.position, { ...selection, limit: limit - 1 }))];
    const [last = this.refuse('lies between two items that are gone')] = await this.withKey(
      cursor.last,
      selection,
    );
    return store.findAfter(last.position, selection);
  }

  private async withKey(values: Position, selection: Selection): Promise<Placed[]> {
    const key = parseKey(values, this.repository.shape.key);
    return key ? this.store.findAfter(undefined, { ...selection, oneOf: [key] }) : [];
  }

  private async showsOwnValues(found: readonly Placed[]): Promise<boolean> {
    const { ownPaths } = this;
    for (const { row } of ownPaths.length > 0 ? found : []) {
      const shown = await this.payloadOf(row);
      if (!ownPaths.every(({ columns }) => reveals(shown, row, columns, this.repository.shape.view)))
        return false;
    }
    return true;
  }

  /** The sorted columns of the row itself. Those of its key are in its URI. */
  private get ownPaths(): FieldPath[] {
    const { shape, definition } = this.repository;
    const own = this.selection.order.filter(
      ({ via, field }) => via.length === 0 && !definition.key.includes(field),
    );
    return own.map(({ field }) => shape.list.named.get(field)!);
  }

  private get store(): Store {
    return this.repository.shape.store;
  }

  private refuse(problem: string): never {
    return refuseCursor(this.repository.definition.paging.cursorParam!, problem);
  }
}
