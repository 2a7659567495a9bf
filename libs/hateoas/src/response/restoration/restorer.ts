import type { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { hasForms } from '../../core/model/model-payload.js';
import { copyData, isSearchable } from '../../core/model/model-search.js';
import { type Embedding, isModel } from '../../core/model/model-state.js';
import { isSameData } from '../../core/model/plain-data.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { withoutAdded } from '../matching/added-fields.js';
import type { Outcome } from '../matching/outcome.js';
import { Edit, GONE, type Place } from '../matching/places.js';
import { isSimpleValue, Level } from '../projection/level.js';
import { type Origin, originOf } from '../projection/origins.js';
import type { Part } from '../projection/part.js';
import type { Embed, Extra, Trace } from '../projection/projection.js';
import { asItWas, changeOf } from './field-changes.js';
import { HiddenValues, likeOriginal, warnOfCopy } from './hidden-values.js';
import { type Context, FieldMerge, hasOnlyKey, type Walk } from './merge-fields.js';
import { type Entry, mergeRows } from './merge-rows.js';
import { withItems, withPayload } from './rebuild-model.js';

/** Builds the models of a projection anew, around what the interceptors left of its data. */
export class Restorer implements Walk {
  readonly hidden: HiddenValues;
  private readonly snapshots = new Map<unknown, object>();

  /** @param atModel gives what stands for each outermost model, in the place of that work */
  constructor(
    readonly outcome: Outcome,
    private readonly atModel?: (model: RepresentationModel, part: Part) => unknown,
  ) {
    this.hidden = new HiddenValues(outcome);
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
      return this.withExtras(withPayload(model, payload as object), part, trace, origin?.part);
    }
    const entries = this.entries(part, origin, context);
    const values = entries.map(({ value }) => value);
    if (!model) return values;
    const indexes = entries.map(({ index }) => index);
    return this.withExtras(
      withItems(model as CollectionModel<unknown>, values, indexes),
      part,
      trace,
      origin?.part,
    );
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

  /** Gives a model's copy its embedded resources, the fields of its subclass, and what its forms must know. */
  private withExtras(
    copy: RepresentationModel,
    part: Part,
    { embeds, own, rows, model }: Trace,
    origin: Part | undefined,
  ): RepresentationModel {
    const { outcome, hidden } = this;
    const { root, payloads, snapshot, withForms } = outcome.projection;
    const details = detailsOf(copy);
    details.embeddings = embeds.flatMap((embed) => {
      const embeddings = this.embeddings(embed, rows);
      if (!(copy instanceof EntityModel) || !isFlattened(embed, embeddings)) return embeddings;
      const payload = copyData(copy.content as object);
      if (!(embed.name in payload)) setField(payload, embed.name, embeddings[0]!.value);
      setField(copy, 'content', payload);
      return [];
    });
    if (own) this.setOwnFields(copy, own, rows);
    if (withForms && hasForms(model!)) {
      const sources = part.level.isList ? [] : [part.source, ...(origin ? [origin.source] : [])];
      const before = sources.map((each) => snapshot.copyOf(each, this.snapshots));
      details.replaced = [...(details.replaced ?? []), details.source, ...sources, ...before];
      details.prefillFilters = [
        ...(details.prefillFilters ?? []),
        {
          serialize: (values) => outcome.passage.byOwnClass(values),
          hides: (name, value) =>
            !isSameData(likeOriginal(hidden.original(name, value, rows), value, value), value),
          isMask: (name, value) => hidden.isMask(name, value, rows),
        },
      ];
    }
    // For a cache, which stores the model beside the plain answer.
    if (origin && root !== payloads) details.source = outcome.placeOf(origin)?.value;
    return copy;
  }

  private embeddings(embed: Embed, rows: readonly Part[]): Embedding[] {
    const { name: rel, part, embeddings } = embed;
    if (isRemovedByName(embed, this.outcome)) return [];
    if (embeddings.length === 1) {
      const value = this.extra(embed, rows);
      return value === GONE ? [] : [{ ...embeddings[0]!, value }];
    }
    // Each may have a link of its own.
    const owners = embeddings.flatMap((each) => [each.value].flat().map(() => each));
    const entries = this.entries(part!, this.originOf(part!, { rows }), { rows, rel });
    const members = entries.map(({ index, value }) => ({ ...owners[index ?? 0]!, value: [value] }));
    return this.outcome.placeOf(part!) ? [{ ...embeddings[0]!, value: [] }, ...members] : [];
  }

  private setOwnFields(
    copy: RepresentationModel,
    own: NonNullable<Trace['own']>,
    rows: readonly Part[],
  ): void {
    const { outcome } = this;
    const fields = Level.of(this.send(own.part, { rows }));
    for (const name of own.part.level.names) Reflect.deleteProperty(copy, name);
    for (const name of fields?.names ?? []) {
      const extra = own.added.find((each) => each.name === name && each.field);
      // A route's type or schema describes the payload alone. Anything else that drops the field means it.
      const isDropped = extra && !outcome.addedAfter(...extra.field!) && !outcome.passage.isDescribed;
      const value = isDropped ? GONE : extra ? this.extra(extra, rows) : fields!.get(name);
      if (value !== GONE && name !== 'content') setField(copy, name, value);
    }
  }

  private extra({ name, value, part, field }: Extra, rows: readonly Part[]): unknown {
    const given = field && this.outcome.addedAfter(...field);
    // An interceptor may have put names or a key in its place.
    if (part && given && !this.outcome.placeOf(part)) return given.value ?? GONE;
    if (part && (part.source !== value || part.level.names.length === 0 || !isSimpleValue(part.level)))
      return this.send(part, { rows, rel: name });
    if (part && !this.outcome.placeOf(part)) return GONE;
    const was = asItWas(value, this.outcome);
    const is = given ?? { value };
    const sent = likeOriginal(this.hidden.original(name, was, rows, part), was, is.value);
    if (!isSameData(sent, is.value)) warnOfCopy(name, name);
    return sent;
  }
}

/** Whether the interceptors removed the row's own field of the rel's name, such as a key, and so meant the resource too. */
function isRemovedByName({ field, namesake }: Extra, outcome: Outcome): boolean {
  if (!field || namesake === undefined || !outcome.addedAfter(...field)) return false;
  const { was, is } = changeOf(field[0], namesake, outcome);
  return was !== null && is == null;
}

/** Whether an interceptor put a name or a key in the place of a resource. HAL can embed only objects. */
function isFlattened({ part }: Embed, [sent, ...others]: readonly Embedding[]): boolean {
  if (!sent || others.length > 0 || !part || isSimpleValue(part.level)) return false;
  const values: unknown[] = [sent.value].flat();
  return values.length > 0 && !values.some(isSearchable);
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
