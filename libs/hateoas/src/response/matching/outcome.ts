import { DETAILS } from '../../core/model/model-state.js';
import { type Fields, isSameData } from '../../core/model/plain-data.js';
import { isPlainObject } from '../../core/model/type.js';
import { ruleFor } from '../projection/class-rules.js';
import { Level } from '../projection/level.js';
import { Part } from '../projection/part.js';
import type { Projection } from '../projection/projection.js';
import { Doubt } from './doubt.js';
import { linksOfItems } from './item-links.js';
import { isOutsideRows, isReduced, locateRenamed, locateWhole } from './locate-part.js';
import { matchRows, type Positions, withoutLinks } from './match-rows.js';
import { isOnlyReferredTo, isWrapped } from './orm-references.js';
import type { Passage } from './passage.js';
import { type Place, placesIn } from './places.js';

/** What became of one part, worked out as far as it has been asked for. */
interface Fate {
  readonly place: Place;
  level?: Level | undefined;
  positions?: Positions;
  firstRows?: Map<number | undefined, number>;
  doubt?: Doubt;
}

/** What the interceptors made of a projection: where each of its parts now stands. */
export class Outcome {
  readonly top: Place;
  readonly projection: Projection;
  private readonly fates = new Map<Part, Fate | undefined>();

  constructor(
    readonly passage: Passage,
    data: object,
  ) {
    this.top = { value: data };
    this.projection = passage.projection;
  }

  /** None for a part that was dropped. */
  placeOf(part: Part): Place | undefined {
    return this.fateOf(part)?.place;
  }

  /** What stands there, as JSON would read it. A payload that is still the same object is read as it was before. */
  levelAt(part: Part): Level | undefined {
    const fate = this.fateOf(part);
    const { root, payloads } = this.projection;
    const isPayload = part.section === 'result' && root === payloads && fate?.place.value === part.value;
    return fate && (fate.level ??= Level.of(fate.place.value, isPayload));
  }

  /** How the interceptors spell one of a part's fields. None if they removed it. */
  nameAfter(part: Part, name: string): string | undefined {
    const [before, after] = [part.level, this.levelAt(part)];
    const spelled = after?.nameFor(name, before);
    if (!after || spelled !== undefined) return spelled;
    // A Mongoose document has both `_id` and `id`, and its JSON may have either.
    const twin = after.nameFor(name);
    if (twin !== undefined && isSameData(after.get(twin), before.get(name))) return twin;
    const wireName = this.passage.hasClassSerializer ? ruleFor(part.source, name)?.wireName : undefined;
    return wireName === undefined ? undefined : after.nameFor(wireName, before);
  }

  /** The same for an added field, which a `toJSON` need not know. */
  addedAfter(row: Part, name: string): { owner: Place; name: string; value: unknown } | undefined {
    const owner = this.placeOf(row);
    const own = (owner?.value as Fields | undefined)?.[name];
    if (own !== undefined) return { owner: owner!, name, value: own };
    const spelled = this.nameAfter(row, name);
    return spelled === undefined
      ? undefined
      : { owner: owner!, name: spelled, value: this.levelAt(row)!.get(spelled) };
  }

  /** The rows that the interceptors gave for a list. */
  rowsOf(list: Part): readonly unknown[] {
    return this.levelAt(list)?.rows ?? [];
  }

  /** Where each of those rows stood in the list. Where links depend on it, it throws `Doubt` rather than guess. */
  positionsOf(list: Part, mustBeSure = false): Positions {
    const fate = this.fateOf(list);
    if (!fate) return [];
    if (!fate.positions) {
      const [originals, rows] = [list.rows, this.rowsOf(list).map(this.passage.originalOf)];
      const items = this.projection.items.get(list);
      const links = items && linksOfItems(list.level.rows, (position) => items[position]);
      try {
        fate.positions = matchRows(originals, rows, links ?? withoutLinks(originals));
      } catch (error) {
        if (!(error instanceof Doubt)) throw error;
        if (links) fate.doubt = error;
        fate.positions = rows.map((_, at) => (rows.length === originals.length ? at : undefined));
      }
    }
    if (mustBeSure && fate.doubt) throw fate.doubt;
    return fate.positions;
  }

  /** The part that one of those rows came from. It stands for that row from now on, as an interceptor may repeat one. */
  rowAt(list: Part, at: number): Part | undefined {
    const part = list.child(this.positionsOf(list)[at]);
    if (!part || this.placeOf(list)!.isRaw || this.fates.get(part)?.place.name === String(at)) return part;
    if (this.fates.has(part)) this.forget(part);
    const place = this.inside(list, String(at), part);
    this.fates.set(part, place && { place });
    return part;
  }

  /** A part for something that the interceptors made themselves. */
  partFor(value: unknown): Part | undefined {
    const { snapshot } = this.projection;
    const part = snapshot.levelOf(value) && new Part(snapshot, value as object, 'unseen');
    if (part) this.fates.set(part, { place: { value: part.value } });
    return part;
  }

  private fateOf(part: Part): Fate | undefined {
    let fate = this.fates.get(part);
    if (fate || this.fates.has(part)) return fate;
    const place = this.find(part);
    this.fates.set(part, (fate = place && { place }));
    return fate;
  }

  private forget(part: Part): void {
    this.fates.delete(part);
    for (const each of [...part.knownChildren, ...(part.added?.values() ?? [])]) if (each) this.forget(each);
  }

  private find(part: Part): Place | undefined {
    const { parent, name } = part;
    const { top, passage } = this;
    if (!parent) return part.section === 'result' ? locateWhole(part, top, passage) : this.byOwnClass(part);
    const owner = this.placeOf(parent);
    if (!owner)
      return isOutsideRows(part) && !this.placeOf(this.projection.root)
        ? locateWhole(part, top, passage)
        : undefined;
    if (owner.isRaw) return this.byOwnClass(part);
    if (parent.level.isList) return this.inside(parent, this.firstRowOf(parent, Number(name)), part);
    if (part.isAdded) return passage.refused.has(name) ? undefined : this.findAdded(part, parent);
    const given = this.nameAfter(parent, name);
    const value = this.levelAt(parent)?.get(given);
    if (value === null) return undefined;
    if (isOnlyReferredTo(part, value)) return this.byOwnClass(part);
    return this.inside(parent, given, part) ?? (isWrapped(part) ? owner : this.renamed(part, parent));
  }

  /** A resource whose field was dropped whole follows its own class. */
  private findAdded(part: Part, row: Part): Place | undefined {
    const field = this.addedAfter(row, part.name);
    if (field) return placeIfAlike(part, field.owner, field.name, field.value);
    return this.renamed(part, row) ?? this.byOwnClass(part);
  }

  private inside(holder: Part, name: string | undefined, part: Part): Place | undefined {
    return placeIfAlike(part, this.placeOf(holder)!, name, this.levelAt(holder)?.get(name));
  }

  private renamed(part: Part, holder: Part): Place | undefined {
    const owner = this.placeOf(holder)!;
    const kept = [...holder.level.names, ...(holder.added?.keys() ?? [])].map((each) =>
      this.nameAfter(holder, each),
    );
    const isTaken = ({ parent, name }: Place): boolean =>
      parent!.value === owner.value && kept.includes(name);
    const isAround = (place: Place, inner: Place | undefined): boolean =>
      !!inner && (inner.value === place.value || isAround(place, inner.parent));
    const places = placesIn(isOutsideRows(part) ? this.top : owner, isTaken);
    return locateRenamed(
      part,
      places.filter((place) => !isAround(place, owner)),
      this.passage,
    );
  }

  private firstRowOf(list: Part, position: number): string | undefined {
    const fate = this.fateOf(list)!;
    fate.firstRows ??= new Map(
      this.positionsOf(list)
        .map((each, at) => [each, at] as const)
        .reverse(),
    );
    return fate.firstRows.get(position)?.toString();
  }

  /** The place of what no interceptor has kept. */
  private byOwnClass(part: Part): Place {
    const { model, origin } = this.projection.traces.get(part) ?? {};
    if (model?.[DETAILS]?.serializedBy && !part.level.isList) return { value: part.source };
    // What a plain payload takes from its row is serialised there.
    if (part.level.isList || (model && origin && part.section === 'unseen' && isPlainObject(part.source)))
      return { value: part.value, isRaw: true };
    const value = this.passage.byOwnClass(part.value) as object;
    this.passage.sawCopy(part.value, value);
    return { value };
  }
}

function placeIfAlike(
  part: Part,
  parent: Place,
  name: string | undefined,
  value: unknown,
): Place | undefined {
  const isRow = !part.level.isList && isPlainObject(value) && !('toJSON' in value);
  const level = isRow ? undefined : Level.of(value);
  const isAlike = isRow || (level?.isList === part.level.isList && !isReduced(part, level));
  return isAlike ? { value: value as object, parent, name } : undefined;
}
