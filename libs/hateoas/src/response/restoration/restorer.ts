import type { CollectionModel } from '../../core/model/collection-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { withoutAdded } from '../matching/added-fields.js';
import type { Outcome } from '../matching/outcome.js';
import { Edit, GONE, type Place } from '../matching/places.js';
import { Level } from '../projection/level.js';
import { type Origin, originOf } from '../projection/origins.js';
import type { Part } from '../projection/part.js';
import { Extras } from './extras.js';
import { HiddenValues } from './hidden-values.js';
import { FieldMerge, hasOnlyKey } from './merge-fields.js';
import { type Entry, mergeRows } from './merge-rows.js';
import { withItems, withPayload } from './rebuild-model.js';
import type { Context, Walk } from './walk.js';

/** Builds the models of a projection anew, around what the interceptors left of its data. */
export class Restorer implements Walk {
  readonly hidden: HiddenValues;
  private readonly extras: Extras;

  /** @param atModel gives what stands for each outermost model, in the place of that work */
  constructor(
    readonly outcome: Outcome,
    private readonly atModel?: (model: RepresentationModel, part: Part) => unknown,
  ) {
    this.hidden = new HiddenValues(outcome);
    this.extras = new Extras(this);
  }

  send(part: Part, given: Context): unknown {
    const { outcome } = this;
    const trace = outcome.projection.traces.get(part);
    const model = trace?.model;
    const context = trace ? { rows: trace.rows, rel: given.rel } : given;
    const origin = this.originOf(part, given);
    const isWholeList = part === outcome.projection.payloads && part.level.isList;
    if (origin && !outcome.placeOf(origin.part) && !isWholeList) return GONE;
    const isItself =
      part.section === 'unseen' &&
      origin?.part.source === part.source &&
      !isMovedOut(outcome.placeOf(origin.part));
    if (!isItself && !outcome.placeOf(part) && !isWholeList) return GONE;
    if (model && this.atModel) return this.atModel(model, part);

    if (!Array.isArray(part.source) && !part.level.isList) {
      const payload = isItself ? this.asGiven(origin.part) : this.object(part, origin?.part, context);
      if (!model || payload === GONE || isReplaced(origin?.part ?? part, outcome)) return payload;
      return this.extras.addTo(withPayload(model, payload as object), part, trace, origin?.part);
    }
    const entries = this.entries(part, origin, context);
    const values = entries.map(({ value }) => value);
    if (!model) return values;
    const indexes = entries.map(({ index }) => index);
    return this.extras.addTo(
      withItems(model as CollectionModel<unknown>, values, indexes),
      part,
      trace,
      origin?.part,
    );
  }

  entriesOf(list: Part, context: Context): Entry[] {
    return this.entries(list, this.originOf(list, context), context);
  }

  private originOf(part: Part, context: Context): Origin | undefined {
    const trace = this.outcome.projection.traces.get(part);
    return trace || part.section === 'result' ? trace?.origin : originOf(part, part.source, context);
  }

  private object(part: Part, origin: Part | undefined, context: Context): unknown {
    const { outcome } = this;
    const isSettled =
      part.section === 'result' ||
      (!origin &&
        !outcome.placeOf(part)!.isRaw &&
        part.level.nestedNames.length === 0 &&
        !this.hidden.concern(part, context.rows));
    if (isSettled) {
      const payload = { value: this.asGiven(part) };
      const edit = new Edit(payload);
      for (const child of part.knownChildren) {
        const place = outcome.projection.traces.has(child) ? outcome.placeOf(child) : undefined;
        if (place?.parent?.value === outcome.placeOf(part)!.value)
          edit.set(payload, place.name!, this.send(child, context));
      }
      return edit.result;
    }
    const merge = new FieldMerge(part, origin, context, this);
    const merged = merge.merged();
    // An emptied field keeps the shape of its payload. An emptied resource or row would only tell that it exists.
    const isField =
      !!part.parent && !part.isAdded && !part.parent.level.isList && part.level.key === undefined;
    return merge.hasLostCopies && !origin && !isField && hasOnlyKey(merged) ? GONE : merged;
  }

  /** Less what the part's own `toJSON` hides. That of a Sequelize row does not call its relations'. */
  private asGiven(part: Part): object {
    const given = withoutAdded(part, this.outcome)!;
    const holder = part.parent?.level.isList ? part.parent.parent : part.parent;
    const view = holder?.level.view && this.outcome.placeOf(part)!.value !== part.value && part.level.view;
    const level = view && Level.of(given);
    if (!level) return given;
    const shown = level.names.filter(
      (name) => view[name] !== undefined || part.level.get(name) === undefined,
    );
    return Object.fromEntries(shown.map((name) => [name, level.get(name)]));
  }

  private entries(list: Part, origin: Origin | undefined, context: Context): Entry[] {
    const { outcome } = this;
    const { items, traces } = outcome.projection;
    const [positions, members] = [outcome.positionsOf(list, true), items.get(list)];
    const given = outcome.rowsOf(list).map((value, at): Entry => ({ at, index: positions[at], value }));
    const needsParts = list.section !== 'result' || list.knownChildren.length > 0 || !!this.atModel;
    const send = ({ at, index, originAt, value }: Entry): unknown => {
      if (at === undefined || !isSearchable(value)) return value;
      const expected = originAt === undefined ? undefined : outcome.rowAt(origin!.part, originAt);
      const part = needsParts ? outcome.rowAt(list, at) : undefined;
      const made = part ?? (list.section === 'result' ? undefined : outcome.partFor(value));
      if (made && (made.section !== 'result' || traces.has(made)))
        return this.send(made, { ...context, expected });
      // An item with nothing but links.
      const [member, row] = [members?.[index ?? -1], (part && withoutAdded(part, outcome)) ?? value];
      if (!isModel(member) || Array.isArray(row)) return row;
      return (
        this.atModel?.(member as RepresentationModel, part!) ??
        withPayload(member as RepresentationModel, row)
      );
    };
    return (origin ? mergeRows(given, list, origin, outcome) : given)
      .map((entry) => ({ index: entry.index, value: send(entry) }))
      .filter(({ value }) => value !== GONE);
  }
}

function isMovedOut(place: Place | undefined): boolean {
  return !!place && (!!place.isMovedOut || isMovedOut(place.parent));
}

/** Whether another object stands where a part did, such as an anonymous author. It has no claim to that part's links. */
function isReplaced(part: Part, outcome: Outcome): boolean {
  const after = part.parent && !part.parent.level.isList && outcome.levelAt(part);
  const { level } = part;
  if (!after || level.key === undefined || after.key === level.key) return false;
  const texts = after.names.filter(
    (name) =>
      name !== after.nameFor('id') &&
      typeof after.get(name) === 'string' &&
      level.nameFor(name) !== undefined,
  );
  return texts.length > 0 && !after.sharedWith(level).some((name) => texts.includes(name));
}
