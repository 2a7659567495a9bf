import { attempt } from '../../core/attempt.js';
import { copyData } from '../../core/model/model-search.js';
import { IS_MODEL } from '../../core/model/model-state.js';
import { type Fields, isSameData, plainName } from '../../core/model/plain-data.js';
import { classOf, setField } from '../../core/model/type.js';
import { warnOfHandler } from '../handling/warnings.js';
import { withoutAdded } from '../matching/added-fields.js';
import type { Outcome } from '../matching/outcome.js';
import { GONE } from '../matching/places.js';
import { ruleFor } from '../projection/class-rules.js';
import type { Level } from '../projection/level.js';
import type { Part } from '../projection/part.js';
import { asItWas, changeOf, type FieldChange, isUnchanged, structureIn } from './field-changes.js';
import { likeOriginal, warnOfCopy } from './hidden-values.js';
import type { Context, Walk } from './walk.js';

type Field = readonly [name: string, value: unknown];

/** An object that the application made, with the changes that the interceptors made to the row that it is from. */
export class FieldMerge {
  /** Whether it has lost a field for being a copy of a hidden one. */
  hasLostCopies = false;
  private readonly outcome: Outcome;
  private readonly after: Level;
  private isChanged = false;
  /** The fields of the origin, as the interceptors spell them, that one of its own stands for. */
  private readonly used = new Set<string | undefined>();

  constructor(
    private readonly part: Part,
    private readonly origin: Part | undefined,
    private readonly context: Context,
    private readonly walk: Walk,
  ) {
    this.outcome = walk.outcome;
    this.after = walk.outcome.levelAt(part)!;
  }

  merged(): object {
    const { part, origin, outcome, after } = this;
    const oldNames = new Map(part.level.names.map((old) => [this.nameAfter(part, old), old]));
    const added = [...(part.added?.keys() ?? [])].map((name) => this.addedName(name));
    const fields = after.names
      .filter((name) => !added.includes(name))
      .map((name) => this.field(name, oldNames.get(name)))
      .filter(([, value]) => value !== GONE);
    if (origin && part.section === 'unseen') fields.push(...this.fieldsOfInterceptors(origin, fields));
    const given = withoutAdded(part, outcome)!;
    if (!this.isChanged) return given;
    // It keeps its class where it can, for a serializer that is still to come.
    const keepsClass = !(given instanceof Map) && (IS_MODEL in given || !('toJSON' in given));
    const merged = keepsClass ? copyData(given) : {};
    for (const name of Object.keys(merged)) Reflect.deleteProperty(merged, name);
    for (const [name, value] of fields) setField(merged, name, value);
    return merged;
  }

  private field(name: string, old: string | undefined): Field {
    const child = this.structure(old);
    const given = child ? withoutAdded(child, this.outcome) : this.after.get(name);
    const field = this.fromOrigin(name, old, child) ?? [name, this.computed(name, old, child)];
    this.isChanged ||= field[0] !== name || !Object.is(field[1], given);
    return field;
  }

  /** None where the origin has no say: it has no such field, or the interceptors left that as it was. */
  private fromOrigin(name: string, old: string | undefined, child: Part | undefined): Field | undefined {
    const { part, origin, outcome, walk, context } = this;
    if (!origin) return undefined;
    const theirs = origin.level.nameFor(old ?? name, part.level);
    const related = structureIn(origin, theirs);
    const given = theirs === undefined ? undefined : this.nameAfter(origin, theirs);
    const sentName = given === undefined || given === theirs ? name : given;
    this.used.add(given);
    if (related && outcome.placeOf(related)) {
      if (child?.level.isList === related.level.isList)
        return [sentName, walk.send(child, { ...context, expected: related })];
      // It stands in for a relation, as a name or a count does.
      const isFiltered = related.level.isList && outcome.rowsOf(related).length < related.level.rows.length;
      return isFiltered ? conflict(name) : [sentName, this.computed(name, old, child)];
    }

    const change =
      theirs === undefined ? this.changeOfGetter(origin, old ?? name) : changeOf(origin, theirs, outcome);
    if (!change) return undefined;
    if (change.is === undefined) return [name, GONE];
    const value = this.after.get(name);
    // An instance of the row's own class has been through the same rules.
    const isAlike =
      part.section === 'unseen' && old !== undefined && classOf(part.source) === classOf(origin.source);
    const mine = isAlike ? asItWas(part.level.get(old), outcome) : value;
    if (isUnchanged(change)) {
      // The interceptors may have changed its type, as from a BigInt to text.
      const isItself = !child && mine === change.was;
      return [sentName, isItself ? change.is : this.computed(name, old, child)];
    }
    const isPassedOn = isSameData(mine, change.was) && !(origin.level.get(theirs) instanceof Set);
    return isPassedOn || change.is === null || isSameData(value, change.is)
      ? [sentName, change.is]
      : conflict(name);
  }

  /** A getter is a field of the row where the interceptors list it, or the serializer has a rule for it. */
  private changeOfGetter(origin: Part, field: string): FieldChange | undefined {
    if (field in Object.prototype || !(field in origin.source)) return undefined;
    const change = changeOf(origin, field, this.outcome);
    const rule = this.outcome.passage.hasClassSerializer ? ruleFor(origin.source, field) : undefined;
    if (change.name === undefined && !rule?.isExposed && !rule?.isExcluded) return undefined;
    this.used.add(change.name);
    return { ...change, was: attempt(() => (origin.source as Fields)[field]) };
  }

  /** A value that is the application's own, unless it is a copy of a hidden one. */
  private computed(name: string, old: string | undefined, known: Part | undefined): unknown {
    const { part, origin, outcome, walk, after } = this;
    const { rows, rel } = this.context;
    const value = after.get(name);
    const made = known ?? outcome.partFor(value);
    if (made && (known ?? structureIn(made, made.level.names[0]) ?? !made.level.isList))
      return walk.send(made, { rows, rel });
    const was = old === undefined ? value : asItWas(part.level.get(old), outcome);
    const original = walk.hidden.original(old ?? name, was, rows, part);
    // Keys of different things are equal all the time, and the interceptors have seen this one.
    const isOwnKey = part.section === 'added' && plainName(name) === 'id';
    const sent = original && isOwnKey && !isUnchanged(original) ? value : likeOriginal(original, was, value);
    if (sent !== GONE && isSameData(sent, value)) return sent;
    this.hasLostCopies ||= sent === GONE;
    if (rel !== undefined && !origin) warnOfCopy(rel, name);
    return sent;
  }

  /** Such a field could be made from one that the assembler left out. So it is sent only if none was, or if it is a renamed one. */
  private fieldsOfInterceptors(origin: Part, fields: readonly Field[]): Field[] {
    const { part, outcome, used } = this;
    const [before, after] = [origin.level, outcome.levelAt(origin)!];
    for (const name of origin.added?.keys() ?? []) used.add(this.addedName(name, origin));
    const added = after.names.filter(
      (name) =>
        !used.has(name) && before.nameFor(name, after) === undefined && !fields.some(([own]) => own === name),
    );
    if (added.length === 0) return [];
    const isSame = (one: unknown, other: unknown): boolean =>
      one === other || isSameData(asItWas(one, outcome), asItWas(other, outcome));
    const embedded = outcome.projection.traces.get(part)?.embeds.map((each) => each.part?.source) ?? [];
    const leftOut = before.names.filter(
      (name) =>
        ![part.level.get(part.level.nameFor(name, before)), ...embedded].some((mine) =>
          isSame(mine, before.get(name)),
        ),
    );
    const gone = before.names.filter((name) => this.nameAfter(origin, name) === undefined);
    const isRenamed = (name: string): boolean => {
      const holdsIt = (old: string): boolean => isSame(before.get(old), after.get(name));
      return gone.some(holdsIt) && !gone.filter(holdsIt).some((old) => leftOut.includes(old));
    };
    const sent = leftOut.length === 0 ? added : added.filter(isRenamed);
    this.isChanged ||= sent.length > 0;
    return sent.map((name) => [name, after.get(name)]);
  }

  /** The field's part, if it is an object or a list of them, and still there. */
  private structure(old: string | undefined): Part | undefined {
    const { part, outcome } = this;
    const child = part.child(old);
    const isStructure =
      child && (structureIn(part, old) ?? (child.level.isList && child.level.rows.length === 0));
    const place = isStructure ? outcome.placeOf(child) : undefined;
    return place && !place.isMovedOut ? child : undefined;
  }

  private nameAfter(owner: Part, name: string): string | undefined {
    return this.outcome.nameAfter(owner, name) ?? this.renamedTo(owner, structureIn(owner, name));
  }

  private addedName(name: string, row = this.part): string | undefined {
    return this.outcome.addedAfter(row, name)?.name ?? this.renamedTo(row, row.added!.get(name));
  }

  private renamedTo(owner: Part, child: Part | undefined): string | undefined {
    const place = child && this.outcome.placeOf(child);
    return place?.parent?.value === this.outcome.placeOf(owner)!.value ? place.name : undefined;
  }
}

export function hasOnlyKey(object: object): boolean {
  return Object.entries(object).every(([name, value]) => value == null || plainName(name) === 'id');
}

function conflict(field: string): Field {
  warnOfHandler(
    (name) =>
      `The assembler and an interceptor of ${name} both change the field "${field}". Either may be hiding it, so it is left out. Give the assembler's value another name.`,
  );
  return [field, GONE];
}
