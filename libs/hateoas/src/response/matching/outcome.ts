import { type Fields, isSameData } from '../../core/model/plain-data.js';
import { isListed, isPlainObject } from '../../core/model/type.js';
import { ruleFor } from '../projection/class-rules.js';
import { Level } from '../projection/level.js';
import { Part } from '../projection/part.js';
import type { Projection } from '../projection/projection.js';
import { Doubt } from './doubt.js';
import { linksOfItems } from './item-links.js';
import { placeByOwnClass, placeOfDropped, placeOfMovedOut, type Point } from './left-out.js';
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
export class Outcome implements Point {
  readonly top: Place;
  readonly projection: Projection;
  private readonly fates = new Map<Part, Fate | undefined>();
  private knownEarlier: Outcome | undefined;

  constructor(
    readonly passage: Passage,
    data: object,
    readonly serializers = passage.serializers.length,
  ) {
    this.top = { value: data };
    this.projection = passage.projection;
  }

  get earlier(): Outcome | undefined {
    const { stages } = this.passage;
    const own = stages.findIndex(({ data }) => data === this.top.value);
    const stage = stages[(own === -1 ? stages.length : own) - 1];
    return (this.knownEarlier ??= stage && new Outcome(this.passage, stage.data, stage.serializers));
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
    const own = owner && isListed(owner.value, name) ? (owner.value as Fields)[name] : undefined;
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
        // An embedded list goes without its links, and does not take its owner's answer with it.
        const isEmbedded = !!links && list.section === 'added';
        if (links && !isEmbedded) fate.doubt = error;
        fate.positions = rows.map((_, at) =>
          rows.length === originals.length && !isEmbedded ? at : undefined,
        );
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
    if (!parent)
      return part.section === 'result' ? locateWhole(part, top, passage) : placeByOwnClass(part, this);
    const owner = this.placeOf(parent);
    if (!owner)
      return isOutsideRows(part) && !this.placeOf(this.projection.root)
        ? locateWhole(part, top, passage)
        : undefined;
    if (owner.isRaw) return placeByOwnClass(part, this);
    if (parent.level.isList) return this.inside(parent, this.firstRowOf(parent, Number(name)), part);
    const place = part.isAdded ? this.findAdded(part, parent) : this.findField(part, parent);
    return place ?? placeOfMovedOut(part, parent, this);
  }

  private findField(part: Part, holder: Part): Place | undefined {
    const given = this.nameAfter(holder, part.name);
    const value = this.levelAt(holder)?.get(given);
    if (value === null) return undefined;
    if (isOnlyReferredTo(part, value)) return placeByOwnClass(part, this);
    return (
      this.inside(holder, given, part) ??
      (isWrapped(part) ? this.placeOf(holder) : this.renamed(part, holder))
    );
  }

  private findAdded(part: Part, row: Part): Place | undefined {
    if (this.passage.refused.has(part.name)) return undefined;
    const field = this.addedAfter(row, part.name);
    if (field) return placeIfAlike(part, field.owner, field.name, field.value);
    return this.renamed(part, row) ?? placeOfDropped(part, row, this);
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
