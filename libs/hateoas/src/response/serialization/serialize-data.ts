import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { isSearchable } from '../../core/model/model-search.js';
import { DETAILS, type PayloadSerializer } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { isPromiseLike } from '../../core/model/type.js';
import { answerWithoutAdded } from '../matching/added-fields.js';
import { Outcome } from '../matching/outcome.js';
import type { Passage } from '../matching/passage.js';
import { GONE } from '../matching/places.js';

type Attempt = { readonly value: unknown } | { readonly error: unknown };

/** Runs one of Nest's serializers on the plain data of a projection. It never fails because of an added field. */
export function serializeData(
  value: unknown,
  serializer: PayloadSerializer,
  passage: Passage,
  synchronous = false,
): unknown {
  passage.sawSerializer(serializer);
  if (!isSearchable(value) || isPromiseLike(value)) return serializer.described(value as object, synchronous);
  return new Serializing(value, serializer, passage, synchronous).result();
}

class Serializing {
  private readonly outcome: Outcome;
  private readonly names: readonly string[];
  private readonly model: RepresentationModel | undefined;

  constructor(
    private readonly value: object,
    private readonly serializer: PayloadSerializer,
    private readonly passage: Passage,
    private readonly synchronous: boolean,
  ) {
    const { addedNames, traces, root } = passage.projection;
    this.outcome = new Outcome(passage, value);
    this.names = [...addedNames];
    this.model = traces.get(root)?.model;
  }

  result(): unknown {
    const { names, model } = this;
    // A model with only links has nothing that the route's type or schema could describe.
    const hasNoPayload = !!model && !(model instanceof CollectionModel) && !mainPayloadOf(model);
    if ((this.isSerialized(model) || (hasNoPayload && names.length === 0)) && this.hasNoEnvelope)
      return this.addedAlone();
    return after(this.attempt(names), (whole) =>
      after('value' in whole ? whole : this.withFewer(), (fewer) => {
        if (fewer && 'value' in fewer) return fewer.value;
        if (hasNoPayload && this.hasNoEnvelope) return this.keeping([]);
        throw (whole as { error: unknown }).error;
      }),
    );
  }

  private get hasNoEnvelope(): boolean {
    return this.outcome.placeOf(this.passage.projection.root) === this.outcome.top;
  }

  private isSerialized(model: unknown): boolean {
    const by = (model as RepresentationModel | undefined)?.[DETAILS]?.serializedBy;
    if (by) return by === 'all' || !!this.serializer.byOwnClass;
    return (
      model instanceof CollectionModel &&
      model.content.length > 0 &&
      model.content.every((item) => this.isSerialized(item))
    );
  }

  /** What a serialised payload embeds has yet to follow its own class. */
  private addedAlone(): object {
    const { serializer, passage } = this;
    const { traces, items } = passage.projection;
    return answerWithoutAdded(this.outcome, (_name, value, part) => {
      const members = part && (items.get(part) ?? [traces.get(part)?.model]);
      if (!members || members.every((each) => this.isSerialized(each))) return value;
      const serialized = serializer.byOwnClass?.(value as object) ?? value;
      passage.sawCopy(value, serialized);
      return serialized;
    });
  }

  /** Finds some added fields that pass, as a schema may require one, and then tries each of the others. */
  private withFewer(): MaybePromise<Attempt | undefined> {
    const { names } = this;
    const others = (name: string): string[] => names.filter((each) => each !== name);
    const starts = names.length === 0 ? [] : [[], ...names.map((name) => [name]), ...names.map(others)];
    const from = (at: number): MaybePromise<Attempt | undefined> => {
      const kept = starts[at];
      return (
        kept &&
        after(this.attempt(kept), (passed) =>
          'value' in passed ? this.withMore(kept, passed, 0) : from(at + 1),
        )
      );
    };
    return from(0);
  }

  private withMore(kept: readonly string[], passed: Attempt, at: number): MaybePromise<Attempt> {
    const name = this.names[at];
    if (name === undefined) return passed;
    if (kept.includes(name)) return this.withMore(kept, passed, at + 1);
    return after(this.attempt([...kept, name]), (more) => {
      if ('value' in more) return this.withMore([...kept, name], more, at + 1);
      // A schema that takes the field empty knows it, and so refuses what it holds.
      return after(this.serializer.byOwnClass ? more : this.attempt(kept, name), (blank) => {
        if ('value' in blank) this.passage.refused.add(name);
        return this.withMore(kept, passed, at + 1);
      });
    });
  }

  private attempt(kept: readonly string[], blank?: string): MaybePromise<Attempt> {
    try {
      const given = kept === this.names ? this.value : this.keeping(kept, blank);
      const result = this.serializer.described(given, this.synchronous);
      if (!isPromiseLike(result)) return { value: result };
      return Promise.resolve(result).then(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      );
    } catch (error) {
      return { error };
    }
  }

  private keeping(kept: readonly string[], blank?: string): object {
    const fewer = answerWithoutAdded(this.outcome, (name, value) =>
      kept.includes(name) ? value : name === blank ? undefined : GONE,
    );
    this.passage.sawCopy(this.value, fewer);
    return fewer;
  }
}
