import { attempt } from '../../core/attempt.js';
import { toBare } from '../../core/model/bare-data.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { copyData, isSearchable } from '../../core/model/model-search.js';
import { IS_MODEL, isModel } from '../../core/model/model-state.js';
import { type Fields, isSameData, plainName } from '../../core/model/plain-data.js';
import { classOf, isPlainObject, setField } from '../../core/model/type.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import { warnOfConflict } from './conflict-warning.js';
import { excerptOf } from './excerpts.js';
import type { Part } from './handler-result.js';
import { isSimpleValue, Level } from './level.js';
import type { Outcome } from './outcome.js';
import type { Position, Sources } from './sources.js';

/** In place of a value that the interceptors dropped. */
export const GONE = Symbol('gone');

/** What merging needs of the walk through a whole model. */
export interface Walk {
  readonly outcome: Outcome;
  readonly sources: Sources;
  /** Puts a value through the route's class serializers, by its own class. None if there are none. */
  readonly byOwnClass: ((value: unknown) => unknown) | undefined;
  /** What to send for an object or a list, or `GONE`. */
  shown(value: unknown, at: Position): unknown;
}

type Field = readonly [name: string, value: unknown];

/**
 * A payload that was made from a part, with the changes that the interceptors made to that part.
 * @param embedded what its model embeds; a field that moved there whole was not left out
 */
export function mergeFields(payload: object, part: Part, walk: Walk, embedded: readonly unknown[]): object {
  const merge = new Merge(payload, part, walk);
  return withFields(payload, merge.fields(embedded), merge.mine, !!walk.byOwnClass);
}

/** A simple value, as the interceptors gave it if the holder has it under that name. */
export function followed(name: string, value: unknown, holder: Part | undefined, outcome: Outcome): unknown {
  const old = plainName(name) === 'id' ? undefined : holder?.level.nameFor(name);
  const was = holder?.level.get(old);
  if (was == null || !isSameData(was, value)) return value;
  const after = outcome.levelOf(outcome.placeOf(holder!)?.value);
  const is = after?.get(after.nameFor(old!, holder!.level));
  return is === undefined ? GONE : value !== was && isSameData(is, was) ? value : is;
}

/** Whether a payload has a field of its row whole and unchanged. */
export function passesOn(mine: unknown, theirs: unknown): boolean {
  return mine === theirs || isSameData(toBare(mine), theirs);
}

class Merge {
  readonly mine: Level;
  /** Where the payload has the row's class, the interceptors have serialised the fields that it passes on. */
  private readonly raw: Level;
  private readonly before: Level;
  private readonly after: Level;
  private readonly used = new Set<string>();

  constructor(
    payload: object,
    private readonly part: Part,
    private readonly walk: Walk,
  ) {
    const { outcome, byOwnClass } = walk;
    const isSerialized = byOwnClass && !isPlainObject(payload);
    this.mine = Level.of(isSerialized ? byOwnClass(payload) : payload) ?? Level.of({})!;
    this.raw =
      isSerialized && classOf(payload) === classOf(part.value) ? Level.of({ ...payload })! : this.mine;
    this.before = part.level;
    this.after = outcome.levelOf(outcome.placeOf(part)!.value)!;
  }

  fields(embedded: readonly unknown[]): Field[] {
    const { raw, before, after } = this;
    const fields = raw.names.map((name) => this.field(name)).filter(([, value]) => value !== GONE);
    const taken = new Set(fields.map(([name]) => name));
    const added = after.names.filter(
      (name) => !this.used.has(name) && !taken.has(name) && before.nameFor(name, after) === undefined,
    );
    if (added.length === 0) return fields;
    const leftOut = before.names.filter(
      (name) =>
        ![raw.get(raw.nameFor(name, before)), ...embedded].some((mine) => passesOn(mine, before.get(name))),
    );
    // The payload's own class may expose a getter, which sees only what the assembler passed on.
    const isSafe = (name: string): boolean =>
      isSameData(this.mine.get(name), after.get(name)) || this.isRenamed(name, leftOut);
    const sent = leftOut.length === 0 ? added : added.filter(isSafe);
    return [...fields, ...sent.map((name): Field => [name, after.get(name)])];
  }

  /** Any other new field could be made from one that the assembler left out. */
  private isRenamed(name: string, leftOut: readonly string[]): boolean {
    const { before, after } = this;
    const holdsIt = (old: string): boolean => isSameData(before.get(old), after.get(name));
    return (
      !leftOut.some(holdsIt) &&
      before.names.some((old) => after.nameFor(old, before) === undefined && holdsIt(old))
    );
  }

  private field(name: string): Field {
    const { raw, before, after, part, walk } = this;
    const old = before.nameFor(name, raw);
    if (old === undefined) return this.fromGetter(name) ?? [name, this.computed(name)];
    const was = before.get(old);
    const isPassedOn = passesOn(raw.get(name), was);
    const mine = isPassedOn ? raw.get(name) : this.mine.get(name);
    if (mine === undefined) return [name, GONE];

    const child = isSimpleValue(part.child(old)?.level) ? undefined : part.child(old);
    const place = child && walk.outcome.placeOf(child);
    const isBeside = place?.parent?.value === walk.outcome.placeOf(part)!.value;
    const given = isBeside ? place.name : this.nameAfter(old);
    if (given !== undefined) this.used.add(given);
    const sentName = given === undefined || given === old ? name : given;
    const isStructure = isModel(mine) || Level.of(mine) !== undefined;
    if (place && (isStructure || given !== undefined)) {
      const excerpt = excerptOf(mine, child, walk.outcome);
      return [
        sentName,
        excerpt ? (excerpt.value ?? GONE) : isStructure ? this.structure(mine, child, name) : mine,
      ];
    }

    const is = after.get(given);
    if (is === undefined) return [name, GONE];
    // JSON makes `{}` of a Set or a Map, which is why the assembler converted it.
    const isEmptied =
      (was instanceof Set || was instanceof Map) &&
      (is === was ? isSameData(this.asItWas(was), [...was]) : isSameData(is, {}));
    if (isEmptied && mine !== was) return [sentName, isStructure ? walk.shown(mine, { owner: part }) : mine];
    // An interceptor may have changed only the type, as from a BigInt to text.
    if (isPassedOn && (mine === was || isStructure) && !child) return [sentName, is];
    if (isSameData(is, this.asItWas(was)) || isSameData(is, mine))
      return [sentName, isStructure ? walk.shown(mine, { owner: part }) : mine];
    // A serializer takes an ObjectId or a Decimal apart, which is why the assembler converted it.
    if (!child && !isStructure && isSearchable(was) && !Level.of(was) && Level.of(is))
      return [sentName, mine];
    if (isPassedOn || is === null) return [sentName, is];
    warnOfConflict(name);
    return [name, GONE];
  }

  private nameAfter(old: string): string | undefined {
    const { before, after } = this;
    // A Mongoose document has both `_id` and `id`, and its JSON may have either.
    const twin = after.nameFor(old);
    return after.nameFor(old, before) ?? (isSameData(after.get(twin), before.get(old)) ? twin : undefined);
  }

  private asItWas(value: unknown): unknown {
    return isSearchable(value) ? this.walk.outcome.result.copyOf(value) : value;
  }

  private structure(mine: unknown, child: Part, name: string): unknown {
    const isList = mine instanceof CollectionModel || Level.of(mine)?.isList;
    const isField = Boolean(isList) === child.level.isList;
    return this.walk.shown(mine, { owner: this.part, name: isField ? child.name : name, isField });
  }

  private computed(name: string): unknown {
    const value = this.mine.get(name);
    if (value === undefined) return GONE;
    const { part, walk } = this;
    if (isModel(value) || Level.of(value)) return walk.shown(value, { owner: part, isField: true });
    const { holder, field } = walk.sources.flattened(name, value, part) ?? {};
    if (!holder) return followed(name, value, walk.sources.holderOf(name, this.mine, part), walk.outcome);
    const relation = walk.outcome.levelOf(walk.outcome.placeOf(holder)?.value);
    const isKept = relation && (value === null || plainName(field!) === 'id');
    return relation?.get(relation.nameFor(field!, holder.level)) ?? (isKept ? value : GONE);
  }

  /** A getter is a field of the row where the interceptors list it, or the serializer has a rule for it. */
  private fromGetter(name: string): Field | undefined {
    const { part, after } = this;
    const type = classOf(part.value);
    if (!type || name in Object.prototype || !(name in type.prototype)) return undefined;
    const { wireName, isExposed, isExcluded } = transformationOf(type, name, 'out');
    const given = after.nameFor(name, this.before) ?? after.nameFor(wireName, this.before);
    if (given === undefined)
      return this.walk.byOwnClass && (isExposed || isExcluded) ? [name, GONE] : undefined;
    this.used.add(given);
    const [mine, is] = [this.mine.get(name), after.get(given)];
    const was = attempt(() => (part.value as Fields)[name]);
    if (mine === undefined) return [name, GONE];
    if (passesOn(mine, was) || is === null) return [given, is];
    if (isSameData(is, was)) return undefined;
    warnOfConflict(name);
    return [name, GONE];
  }
}

/** The payload keeps its class where it can, for its name and for a serializer that is still to come. */
function withFields(payload: object, fields: readonly Field[], mine: Level, isSerialized: boolean): object {
  const { names } = mine;
  const isUnchanged = ([name, value]: Field, at: number): boolean =>
    name === names[at] && value === mine.get(name);
  if (!isSerialized && fields.length === names.length && fields.every(isUnchanged)) return payload;
  const keepsClass =
    !isSerialized && !(payload instanceof Map) && (IS_MODEL in payload || !('toJSON' in payload));
  const merged = keepsClass ? (copyData(payload) as Fields) : {};
  for (const name of Object.keys(merged)) Reflect.deleteProperty(merged, name);
  for (const [name, value] of fields) setField(merged, name, value);
  return merged;
}
