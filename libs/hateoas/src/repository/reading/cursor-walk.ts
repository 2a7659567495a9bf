import { isDeepStrictEqual } from 'node:util';
import { uriText } from '../../core/link/uri-value.js';
import type { RequestContext } from '../../request/request-context.js';
import { isStoredAs, reveals, shownValue } from '../associations/revealed.js';
import type { TargetRepository } from '../associations/target-repository.js';
import { type Cursor, encodeCursor, readCursor, refuseCursor } from '../http/cursor.js';
import { tagOf } from '../http/preconditions.js';
import { parseKey } from '../shape/item-address.js';
import { type Column, shownIn } from '../store/column.js';
import type { Position, Row, Selection, Store } from '../store/store.js';

/** A cursor must fit into a URI beside the filters. */
const MAX_CURSOR_LENGTH = 1500;

type Placed = Awaited<ReturnType<Store['findAfter']>>[number];

interface OwnTerm {
  readonly index: number;
  readonly columns: readonly Column[];
}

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
    const found = await this.find(limit + 2);
    const rows = found.slice(0, limit).map(({ row }) => row);
    const [last, next] = found.slice(limit - 1);
    if (!last || !next) return { rows, next: undefined };
    const tied = [found[limit - 2], next].some((each) => each?.position[0] === last.position[0]) || undefined;
    const byValues = encodeCursor({ after: last.position, tied }, order);
    const isShown = async (): Promise<boolean> =>
      (await this.showsOwnValues([last, next])) &&
      this.repository.terms.showsBehind(last.row, order, this.request);
    if (byValues.length <= MAX_CURSOR_LENGTH && (await isShown())) return { rows, next: byValues };
    const marks = await Promise.all(found.slice(limit - 1).map((each) => this.markOf(each)));
    return { rows, next: encodeCursor({ rows: marks }, order) };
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
      const isInDoubt = found.length === 0 && this.ownTerms.length > 0;
      const witnesses = isInDoubt
        ? await store.findAfter(undefined, { ...selection, limit: 1 })
        : found.slice(0, 1);
      return (await this.showsOwnValues(witnesses)) ? found : this.refuse('no longer fits this list');
    }
    return this.findBeside(cursor.rows, selection);
  }

  /** A row that has moved would take the walk with it, so one counts only while it shows the same values, and another still follows it. */
  private async findBeside(
    [last, next, third]: readonly Position[],
    selection: Selection,
  ): Promise<Placed[]> {
    // The client may well have changed the rows that it got, but it has not seen the next.
    for (const [anchor, followers] of [
      [next!, [third]],
      [last!, [next, third]],
    ] as const) {
      const key = parseKey(anchor.slice(1), this.repository.shape.key);
      const [row] = key ? await this.store.findAfter(undefined, { ...selection, oneOf: [key] }) : [];
      if (!row || !isDeepStrictEqual(await this.markOf(row), anchor)) continue;
      const rest = await this.store.findAfter(row.position, selection);
      if (followers.some((each) => isDeepStrictEqual(each?.slice(1), rest[0] && this.keyOf(rest[0]))))
        return anchor === next ? [row, ...rest.slice(0, selection.limit! - 1)] : rest;
    }
    return this.refuse('lies among items that have changed');
  }

  /** A digest of the sorted values as the caller gets them, and then the key. */
  private async markOf(placed: Placed): Promise<Position> {
    const shown = await this.payloadOf(placed.row);
    return [
      tagOf(this.ownTerms.map(({ columns }) => shownValue(shown, columns))).slice(0, 6),
      ...this.keyOf(placed),
    ];
  }

  private keyOf({ row }: Placed): Position {
    return this.repository.shape.key.map((column) => uriText(shownIn(row, column)) ?? null);
  }

  private async showsOwnValues(found: readonly Placed[]): Promise<boolean> {
    const { ownTerms } = this;
    for (const { row, position } of ownTerms.length > 0 ? found : []) {
      const shown = await this.payloadOf(row);
      const [stored] = await this.store.unextended([row]);
      const isShown = ({ columns, index }: OwnTerm): boolean =>
        reveals(shown, stored!, columns, this.repository.shape.view) &&
        isStoredAs(position[index]!, row, columns);
      if (!ownTerms.every(isShown)) return false;
    }
    return true;
  }

  /** The sorted columns of the row itself. Those of its key are in its URI, as long as they are stored that way. */
  private get ownTerms(): OwnTerm[] {
    const { key, list } = this.repository.shape;
    return this.selection.order.flatMap(({ via, field }, index) => {
      const part = key.find(({ name }) => name === field);
      if (via.length > 0 || (part && !part.transformer)) return [];
      return { index, columns: part ? [part] : list.named.get(field)!.columns };
    });
  }

  private get store(): Store {
    return this.repository.shape.store;
  }

  private refuse(problem: string): never {
    return refuseCursor(this.repository.definition.paging.cursorParam!, problem);
  }
}
