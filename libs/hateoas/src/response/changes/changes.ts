import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { copyData } from '../../core/model/model-search.js';
import { DETAILS, isModel, type PayloadSerializer } from '../../core/model/model-state.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { enter, type Trail } from '../../core/model/trail.js';
import { setField } from '../../core/model/type.js';
import { filterEmbedded, filterForms, filterOwnFields } from './beside-payload.js';
import type { Part } from './handler-result.js';
import { isSimpleValue, Level } from './level.js';
import { likeness } from './likeness.js';
import { followed, GONE, mergeFields, type Walk } from './merge-fields.js';
import { mergeRows } from './merge-rows.js';
import type { Outcome } from './outcome.js';
import { withItems, withPayload } from './rebuild-model.js';
import { type ListSource, type Position, Sources } from './sources.js';

/** What the route does besides, to what its interceptors never saw. */
export interface Route {
  readonly serializers: readonly PayloadSerializer[];
  readonly byOwnClass: Walk['byOwnClass'];
  /** A handler that gives models moves a part by excluding its field and embedding it. */
  readonly mayMoveParts?: boolean;
}

/** In place of a value that holds nothing of the handler's result. */
const UNTOUCHED = Symbol('untouched');

/** Makes the changes that the interceptors made to a result to all that a model has of that result. */
export class Changes implements Walk {
  readonly sources: Sources;
  readonly byOwnClass: Walk['byOwnClass'];
  /** Objects from elsewhere that are being searched, or were in vain. */
  private readonly searched = new Set<unknown>();
  private trail: Trail | undefined;

  constructor(
    readonly outcome: Outcome,
    private readonly route: Route,
  ) {
    this.sources = new Sources(outcome, route.mayMoveParts);
    this.byOwnClass = route.byOwnClass;
  }

  shown(value: unknown, at: Position): unknown {
    const given = this.given(value, at, true);
    return given === UNTOUCHED ? this.fromElsewhere(value) : given;
  }

  /** The model that stands for the whole result. */
  outermost(source: object): RepresentationModel {
    const model = asModel(source);
    const { root } = this.outcome.result;
    const at = { owner: root };
    if (model instanceof CollectionModel) {
      const found = this.sources.listOf(model.content, at, model[DETAILS]?.source, true);
      if (found) this.outcome.requirePlaceOf(found.list);
      return this.collection(model, found, at, true);
    }
    const part = this.partOf(model, at) ?? (root.level.isList ? undefined : root);
    if (!part || !mainPayloadOf(model)) return this.shown(model, at) as RepresentationModel;
    return this.outcome.requirePlaceOf(part) ? this.entity(model, part) : new EntityModel({});
  }

  /** Gives the copy of a model what the model has beside its payload, as far as that may be sent. */
  dress(
    copy: RepresentationModel,
    model: RepresentationModel,
    owner: Part,
    isFinal = true,
  ): RepresentationModel {
    filterEmbedded(copy, model, (value, name) =>
      isFinal ? this.shown(value, { owner, name }) : this.orItself(value, { owner, name }),
    );
    filterOwnFields(copy, model, (own) => {
      const changed = this.elsewhere(own, owner.level.isList ? (owner.parent ?? owner) : owner);
      const fields = changed === UNTOUCHED ? own : changed;
      return isFinal ? this.fromElsewhere(fields) : fields;
    });
    filterForms(copy, model, owner, this, this.route.serializers);
    return copy;
  }

  /** @param isFinal false inside a value from elsewhere, which the serializers will see as a whole */
  private given(value: unknown, at: Position, isFinal: boolean): unknown {
    if (isModel(value)) return this.model(value, at, isFinal);
    const same = this.sources.same(value, at);
    if (same) return this.outcome.givenFor(same) ?? GONE;
    const level = this.searched.has(value) ? undefined : Level.of(value);
    if (!level) return UNTOUCHED;
    if (level.isList) {
      const found = this.sources.listOf(level.rows, at);
      if (found && !this.outcome.placeOf(found.list)) return GONE;
      this.searched.add(value);
      const items = this.items(level.rows, found, at, isFinal).values;
      this.searched.delete(value);
      return items.length === level.rows.length && items.every((item, index) => item === level.rows[index])
        ? UNTOUCHED
        : items;
    }
    const part = this.sources.copied(level, at);
    if (part) return this.outcome.placeOf(part) ? this.fromPart(value as object, part) : GONE;
    const changed = this.elsewhere(value as object, at.owner);
    return changed !== UNTOUCHED && isFinal ? this.fromElsewhere(changed) : changed;
  }

  private orItself(value: unknown, at: Position): unknown {
    const given = this.given(value, at, false);
    return given === UNTOUCHED ? value : given;
  }

  private fromElsewhere(value: unknown): unknown {
    return this.byOwnClass ? this.byOwnClass(value) : value;
  }

  private fromPart(payload: object, part: Part, model?: RepresentationModel): object {
    if (payload === part.value) return this.outcome.givenFor(part)!;
    const embedded = model?.[DETAILS]?.embeddings.map(({ value }) => value) ?? [];
    return this.within(payload, () => mergeFields(payload, part, this, embedded));
  }

  /** An object that is no part of the result may still hold one, or values of one. */
  private elsewhere(object: object, owner: Part): object | typeof UNTOUCHED {
    const level = Level.of(object, true);
    if (!level) return UNTOUCHED;
    this.searched.add(object);
    const holder = this.sources.sharing(level, owner);
    const changes = level.names.flatMap((name): [string, unknown][] => {
      const value = level.get(name);
      const isSimple = !isModel(value) && isSimpleValue(Level.of(value));
      const given = isSimple ? followed(name, value, holder, this.outcome) : this.orItself(value, { owner });
      return Object.is(given, value) ? [] : [[name, given]];
    });
    if (changes.length === 0) return UNTOUCHED;
    this.searched.delete(object);
    // Where its fields are not its own, only its JSON can be changed.
    const view = changes.every(([name]) => Object.hasOwn(object, name)) ? undefined : Level.of(object)!;
    const copy = view
      ? Object.fromEntries(view.names.map((name) => [name, view.get(name)]))
      : copyData(object);
    for (const [name, value] of changes) {
      if (value === GONE) Reflect.deleteProperty(copy, name);
      else if (Object.hasOwn(copy, name)) setField(copy, name, value);
    }
    return copy;
  }

  private model(source: object, at: Position, isFinal: boolean, known?: Part): unknown {
    const model = asModel(source);
    return this.within(source, () => {
      if (model instanceof CollectionModel) {
        const found = this.sources.listOf(
          model.content,
          known ? { owner: known } : at,
          model[DETAILS]?.source,
        );
        return found && !this.outcome.placeOf(found.list) ? GONE : this.collection(model, found, at, isFinal);
      }
      const part = this.partOf(model, at, known);
      if (part && this.outcome.isReplaced(part)) return this.fromPart(mainPayloadOf(model) ?? {}, part);
      if (part) return this.outcome.placeOf(part) ? this.entity(model, part) : GONE;
      const payload = mainPayloadOf(model) ?? {};
      const changed = this.elsewhere(payload, at.owner);
      const copy = this.dress(
        withPayload(model, changed === UNTOUCHED ? payload : changed),
        model,
        at.owner,
        false,
      );
      return isFinal ? this.fromElsewhere(copy) : copy;
    });
  }

  private partOf(model: RepresentationModel, at: Position, known?: Part): Part | undefined {
    const payload = mainPayloadOf(model);
    const traced = known ?? this.sources.same(model[DETAILS]?.source, at);
    const row = traced?.level.isList === false ? traced : undefined;
    const within = row ? { owner: row } : at;
    const copied = (level: Level | undefined): Part | undefined => {
      const isOfRow =
        row && level && (level.key === undefined ? likeness(level, row.level) : level.key === row.level.key);
      return isOfRow || !level ? undefined : this.sources.copied(level, within);
    };
    const found = this.sources.same(payload, within) ?? copied(Level.of(payload));
    return found?.level.isList === false ? found : row;
  }

  private entity(model: RepresentationModel, part: Part): RepresentationModel {
    const copy = withPayload(model, this.fromPart(mainPayloadOf(model) ?? {}, part, model));
    detailsOf(copy).source = this.outcome.placeOf(part)!.value;
    return this.dress(copy, model, part);
  }

  private collection(
    model: CollectionModel<unknown>,
    found: ListSource | undefined,
    at: Position,
    isFinal: boolean,
  ): RepresentationModel {
    const { values, indexes } = this.items(model.content, found, at, isFinal);
    const copy = withItems(model, values, indexes);
    detailsOf(copy).source = found && this.outcome.placeOf(found.list)?.value;
    return this.dress(copy, model, at.owner, isFinal);
  }

  private items(
    items: readonly unknown[],
    found: ListSource | undefined,
    { owner }: Position,
    isFinal: boolean,
  ): { values: unknown[]; indexes: (number | undefined)[] } {
    const entries = found
      ? mergeRows(items, found, this.outcome)
      : items.map((_, index) => ({ index, part: undefined }));
    const sent = entries
      .map((entry) => {
        if (entry.index === undefined) return { value: entry.row, index: undefined };
        const { index, part } = entry;
        const item = items[index];
        if (isModel(item)) return { index, value: this.model(item, { owner }, isFinal, part) };
        if (part && Level.of(item)?.isList === false)
          return { index, value: this.fromPart(item as object, part) };
        return { index, value: isFinal ? this.shown(item, { owner }) : this.orItself(item, { owner }) };
      })
      .filter(({ value }) => value !== GONE);
    return { values: sent.map(({ value }) => value), indexes: sent.map(({ index }) => index) };
  }

  /** Ends with the usual error where a model holds itself. */
  private within<T>(value: object, work: () => T): T {
    const outer = this.trail;
    this.trail = enter(outer, value, '');
    try {
      return work();
    } finally {
      this.trail = outer;
    }
  }
}
