import { isSearchable } from '../../core/model/model-search.js';
import { Doubt } from './doubt.js';
import type { HandlerResult, Part } from './handler-result.js';
import { Level } from './level.js';
import { locateList } from './locate-list.js';
import { isOutsideRows, locateMoved } from './locate-moved.js';
import { locateObject } from './locate-object.js';
import { matchRows, type Positions, type RowLinks, withoutLinks } from './match-rows.js';
import { type Place, placesIn } from './places.js';

/** Copies whose originals are certain, because code that keeps the order made them. */
export type Originals = ReadonlyMap<unknown, unknown>;

/** What the interceptors made of a handler's result: where each of its parts now stands. */
export class Outcome {
  readonly top: Place;
  private readonly places = new Map<Part, Place | undefined>();
  private readonly levels = new Map<unknown, Level | undefined>();
  private readonly positions = new Map<Part, Positions>();
  private readonly firstRows = new Map<Part, Map<number | undefined, number>>();

  constructor(
    readonly result: HandlerResult,
    data: object,
    private readonly originals: Originals,
  ) {
    this.top = { value: data };
  }

  /** An object of the handler's is read in the same way before and after, so that no change is seen where none is. */
  levelOf(value: unknown): Level | undefined {
    if (!isSearchable(value)) return undefined;
    if (!this.levels.has(value)) this.levels.set(value, Level.of(value, this.result.has(value)));
    return this.levels.get(value);
  }

  /** None for a part that was dropped. */
  placeOf(part: Part): Place | undefined {
    if (!this.places.has(part)) this.places.set(part, this.find(part));
    return this.places.get(part);
  }

  /** Likewise, but it throws `Doubt` if nothing of the whole result is left. */
  requirePlaceOf(part: Part): Place | undefined {
    const place = this.placeOf(part);
    if (place || this.placeOf(this.result.root)) return place;
    if (!part.level.isList) throw new Doubt('nothing in it has the values of the payload');
    const isEmpty = ({ value }: Place): boolean => Array.isArray(value) && value.length === 0;
    if (part.level.rows.length === 0 || placesIn(this.top).some(isEmpty)) return undefined;
    throw new Doubt('it has no list with the items of the handler');
  }

  /** The rows that the interceptors gave for a list. */
  rowsOf(list: Part): readonly unknown[] {
    return this.levelOf(this.placeOf(list)?.value)?.rows ?? [];
  }

  /** Where each of those rows stood in the handler's list. */
  positionsOf(list: Part, links?: RowLinks): Positions {
    let positions = this.positions.get(list);
    if (!positions) {
      const rows = this.originals.size > 0 ? this.rowsOf(list).map(this.originalOf) : this.rowsOf(list);
      positions = matchRows(list.level.rows, rows, links ?? withoutLinks(list.level.rows));
      this.positions.set(list, positions);
    }
    return positions;
  }

  /** The part that one of those rows came from. Each has its own, because an interceptor may repeat a row. */
  partAt(list: Part, at: number): Part | undefined {
    const position = this.positionsOf(list)[at];
    const part = position === undefined ? undefined : list.newChild(String(position));
    if (part) this.places.set(part, this.inside(this.placeOf(list)!, String(at), part));
    return part;
  }

  readonly originalOf = (value: unknown): unknown => this.originals.get(value) ?? value;

  private find(part: Part): Place | undefined {
    const { parent } = part;
    if (!parent) return this.search(part);
    const owner = this.placeOf(parent);
    if (!owner) return isOutsideRows(part) && !this.placeOf(this.result.root) ? this.search(part) : undefined;
    if (parent.level.isList) return this.inside(owner, this.rowFor(parent, Number(part.name)), part);
    const after = this.levelOf(owner.value)!;
    const name = after.nameFor(part.name, parent.level);
    if (after.get(name) === null) return undefined;
    return this.inside(owner, name, part) ?? locateMoved(part, owner, this);
  }

  private inside(parent: Place, name: string | undefined, part: Part): Place | undefined {
    const value = this.levelOf(parent.value)?.get(name);
    return this.levelOf(value)?.isList === part.level.isList
      ? { value: value as object, parent, name }
      : undefined;
  }

  private rowFor(list: Part, position: number): string | undefined {
    let rows = this.firstRows.get(list);
    if (!rows) {
      rows = new Map(
        this.positionsOf(list)
          .map((each, at) => [each, at] as const)
          .toReversed(),
      );
      this.firstRows.set(list, rows);
    }
    return rows.get(position)?.toString();
  }

  private search(part: Part): Place | undefined {
    if (this.originalOf(this.top.value) === part.value) return this.top;
    const places = placesIn(this.top);
    const same = places.find(({ value }) => this.originalOf(value) === part.value);
    if (same) return same;
    if (part.level.isList) return locateList(part.level.rows, places, this.originalOf, false);
    const isWhole = ({ value }: Place): boolean => !this.result.has(this.originalOf(value));
    return locateObject(Level.of(part.value, true) ?? part.level, places.filter(isWhole));
  }
}
