import { isSearchable } from '../../core/model/model-search.js';
import { isSameData, textOf } from '../../core/model/plain-data.js';
import { Doubt } from './doubt.js';
import type { HandlerResult, Part } from './handler-result.js';
import { isSimpleValue, Level } from './level.js';
import { locateList } from './locate-list.js';
import { tellingValues } from './likeness.js';
import { isOutsideRows, locateMoved } from './locate-moved.js';
import { locateObject } from './locate-object.js';
import { matchRows, type Positions, type RowLinks, withoutLinks } from './match-rows.js';
import { type Place, placesIn } from './places.js';

/** Copies whose originals are certain, because code that keeps the order made them. */
type Originals = ReadonlyMap<unknown, unknown>;

/** What the interceptors made of a handler's result: where each of its parts now stands. */
export class Outcome {
  readonly top: Place;
  private readonly places = new Map<Part, Place | undefined>();
  private readonly levels = new Map<unknown, Level | undefined>();
  private readonly positions = new Map<Part, Positions>();
  private readonly firstRows = new Map<Part, Map<number | undefined, number>>();

  private readonly doubts = new Map<Part, Doubt>();

  /** @param isJson whether the data is itself an answer, which shows only what each `toJSON` gives */
  constructor(
    readonly result: HandlerResult,
    data: object,
    private readonly originals: Originals,
    private readonly isJson = false,
  ) {
    this.top = { value: data };
  }

  /** Unless `isJson`, an object of the handler's is read in the same way before and after, so that no change is seen where none is. */
  levelOf(value: unknown): Level | undefined {
    if (!isSearchable(value)) return undefined;
    if (!this.levels.has(value))
      this.levels.set(value, Level.of(value, !this.isJson && this.result.has(value)));
    return this.levels.get(value);
  }

  /** None for a part that was dropped. */
  placeOf(part: Part): Place | undefined {
    if (!this.places.has(part)) this.places.set(part, this.find(part));
    return this.places.get(part);
  }

  /** What stands there, less what the part's own `toJSON` hides. That of a Sequelize row does not call its relations'. */
  givenFor(part: Part): object | undefined {
    const given = this.placeOf(part)?.value;
    const { view } = part.level;
    const holder = part.parent?.level.isList ? part.parent.parent : part.parent;
    const level = view && holder?.level.view && given !== part.value && this.levelOf(given);
    if (!level) return given;
    const isShown = (name: string): boolean => view[name] !== undefined || part.level.get(name) === undefined;
    return level.names.every(isShown)
      ? given
      : Object.fromEntries(level.names.filter(isShown).map((name) => [name, level.get(name)]));
  }

  /** Like `placeOf`, but it throws `Doubt` if nothing of the whole result is left. */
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

  /** Where each of those rows stood in the handler's list. Only for rows with links does it throw `Doubt`. */
  positionsOf(list: Part, links?: RowLinks): Positions {
    let positions = this.positions.get(list);
    if (!positions) {
      const originals = list.level.rows;
      const rows = this.originals.size > 0 ? this.rowsOf(list).map(this.originalOf) : this.rowsOf(list);
      try {
        positions = matchRows(originals, rows, links ?? withoutLinks(originals));
      } catch (error) {
        if (!(error instanceof Doubt)) throw error;
        this.doubts.set(list, error);
        positions = rows.map((_, at) => (rows.length === originals.length ? at : undefined));
      }
      this.positions.set(list, positions);
    }
    if (links && this.doubts.has(list)) throw this.doubts.get(list)!;
    return positions;
  }

  /** Whether another object stands where a part did, such as an anonymous author. It has no claim to that part's links. */
  isReplaced(part: Part): boolean {
    const after = part.parent && !part.parent.level.isList && this.levelOf(this.placeOf(part)?.value);
    if (!after || part.level.key === undefined || after.key === part.level.key) return false;
    const values = tellingValues(after).filter(([name]) => part.level.nameFor(name) !== undefined);
    const shared = new Set(after.sharedWith(part.level));
    return values.length > 0 && !values.some(([name]) => shared.has(name));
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
    if (isOnlyReferredTo(part, after.get(name))) return { value: part.value };
    return this.inside(owner, name, part) ?? (isWrapped(part) ? owner : locateMoved(part, owner, this));
  }

  private inside(parent: Place, name: string | undefined, part: Part): Place | undefined {
    const value = this.levelOf(parent.value)?.get(name);
    const level = this.levelOf(value);
    if (level?.isList !== part.level.isList) return undefined;
    // Rows that became names or keys are no longer those rows.
    const isReduced =
      level.isList && level.rows.length > 0 && isSimpleValue(level) && !isSimpleValue(part.level);
    return isReduced ? undefined : { value: value as object, parent, name };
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
    return this.doubts.has(list) ? undefined : rows.get(position)?.toString();
  }

  private search(part: Part): Place | undefined {
    if (this.originalOf(this.top.value) === part.value) return this.top;
    const places = placesIn(this.top);
    const same = places.find(({ value }) => this.originalOf(value) === part.value);
    if (same) return same;
    if (part.isTuple) return places.find(({ value }) => isLikeTuple(value, part.level.rows));
    if (part.level.isList) return locateList(part.level.rows, places, this.originalOf, false);
    const isWhole = ({ value }: Place): boolean => !this.result.has(this.originalOf(value));
    return locateObject(Level.of(part.value, true) ?? part.level, places.filter(isWhole));
  }
}

function isLikeTuple(value: object, members: readonly unknown[]): boolean {
  return (
    Array.isArray(value) && members.every((member, at) => !Array.isArray(member) || Array.isArray(value[at]))
  );
}

/** An ORM's `toJSON` gives only the key of a relation that was not asked for. That is not to hide it. */
function isOnlyReferredTo(part: Part, given: unknown): boolean {
  const { parent, name, level } = part;
  const written = parent!.level.view?.[name];
  if (written === undefined || !isSameData(written, given)) return false;
  if (!level.isList) return textOf(written) !== undefined && textOf(written) === level.key;
  return (
    Array.isArray(written) &&
    written.length > 0 &&
    isSameData(
      written,
      part.children.map((row) => row.level.key),
    )
  );
}

/** The entity inside a reference to it, whose `toJSON` is the entity's. */
function isWrapped({ parent, name, level }: Part): boolean {
  const { view, key } = parent!.level;
  return (
    !!view &&
    view[name] === undefined &&
    key !== undefined &&
    key === level.key &&
    Object.keys(view).every((each) => level.get(each) !== undefined)
  );
}
