import type { ContextId, ModuleRef } from '@nestjs/core';
import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { describeValue } from '../../core/link/describe-value.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy, EntityModel } from '../../core/model/entity-model.js';
import { type Child, ChildSearch, isItem, modelsIn, withModels } from '../../core/model/model-children.js';
import { DETAILS, isModel, type ModelDetails } from '../../core/model/model-state.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { enter, type Trail } from '../../core/model/trail.js';
import { isPromiseLike } from '../../core/model/type.js';
import type { RelationNames } from '../../core/relation/relation-names.js';
import { contextIdOf } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../handling/handling.js';
import { type Processor, processorsOf } from './processor-list.js';
import { appliesTo, inheritItemType, inheritType, typeItems } from './processor-match.js';

/** Runs the processors for one request, on copies, parents before their children. */
export class Processing {
  private contextId: ContextId | undefined;
  private readonly search = new ChildSearch();
  private readonly instances = new Map<Processor, ReturnType<Processor['instance']>>();

  private readonly processors: readonly Processor[];

  constructor(private readonly request: RequestContext) {
    this.processors = processorsOf(request.application).current();
  }

  /** @param isWrittenNext only the models' own serializers may still hide a field */
  run(value: unknown, isWrittenNext = false): MaybePromise<unknown> {
    const { completeModels } = this.request;
    if (completeModels) return completeModels().then(() => this.run(value, isWrittenNext));
    if (this.processors.length === 0) return value;
    const results = this.trees(modelsIn(value), undefined, isWrittenNext && isModel(value), undefined);
    return after(results, (models) => withModels(value, models.values()));
  }

  /** @param rel the `withRel` of their parent */
  private trees(
    children: readonly Child[],
    parent: Trail | undefined,
    isParentWrittenNext: boolean,
    rel: string | undefined,
  ): MaybePromise<RepresentationModel[]> {
    return mapBounded(children, (child) => {
      const { model: source, key, index } = child;
      const isWrittenNext = isParentWrittenNext && (!parent || isItem(child));
      const trail = enter(parent, source, key, index);
      const copy = asModelCopy(source);
      const { serializers, processed } = detailsOf(copy);
      if (processed) return this.withChildren(copy, serializers, trail, isWrittenNext);
      // Before the collection's processors, which may move an item elsewhere.
      typeItems(copy, this.processors, false);
      const listedAs = rel !== undefined && /^content(?:\.\d+)?$/.test(key) ? rel : undefined;
      return after(this.applyFrom(0, copy, listedAs), (model) => {
        detailsOf(model).processed = true;
        typeItems(model, this.processors, true);
        return this.withChildren(model, serializers, trail, isWrittenNext);
      });
    });
  }

  private withChildren(
    model: RepresentationModel,
    serializers: ModelDetails['serializers'],
    trail: Trail,
    isWrittenNext: boolean,
  ): MaybePromise<RepresentationModel> {
    const details = detailsOf(model);
    // A replacement owes the same serializers.
    if (serializers) details.serializers = serializers;
    const isFinal = isWrittenNext && !details.serializers;
    const children = this.search.childrenOf(model, isFinal);
    if (children.length === 0) return model;
    return after(this.trees(children, trail, isFinal, details.rel), (processed) => {
      this.search.setChildren(model, processed);
      return model;
    });
  }

  /** @param listedAs the `withRel` of the collection that it is an item of */
  private applyFrom(
    start: number,
    model: RepresentationModel,
    listedAs: string | undefined,
  ): MaybePromise<RepresentationModel> {
    const { names } = this.request.application;
    for (let index = start; index < this.processors.length; index++) {
      const processor = this.processors[index]!;
      if (!appliesTo(processor, model, listedAs, names)) continue;
      const instance = this.instanceOf(processor);
      const payload = payloadOf(model);
      const given = isPromiseLike(instance)
        ? after(instance, (each) => each.process(model))
        : instance.process(model);
      if (given === model && payloadOf(model) === payload && !this.request.completeModels) continue;
      const next = index + 1;
      return after(this.takeResult(given, processor, model, payload), (result) =>
        this.applyFrom(next, result, listedAs),
      );
    }
    return model;
  }

  /** The model to go on with, where a processor has waited or has replaced something. */
  private takeResult(
    given: unknown,
    { name }: Processor,
    model: RepresentationModel,
    payload: object,
  ): MaybePromise<RepresentationModel> {
    return after(
      after(given, (result) => this.request.completed(result)),
      (result) => {
        if (!isModel(result))
          throw new TypeError(`${name}.process gave ${describeValue(result)}. Return the model.`);
        const isSame = result === model && payloadOf(model) === payload;
        return isSame ? model : replacing(model, payload, result, this.request.application.names);
      },
    );
  }

  private instanceOf(processor: Processor): ReturnType<Processor['instance']> {
    let instance = this.instances.get(processor);
    if (!instance)
      this.instances.set(
        processor,
        (instance = processor.instance((moduleRef) => this.contextFor(moduleRef))),
      );
    return instance;
  }

  private contextFor(moduleRef: ModuleRef): ContextId {
    const handling = handlingOf(this.request);
    // The work of a request-scoped processor may be meant for this caller alone.
    if (handling) handling.isPersonal = true;
    return (this.contextId ??= contextIdOf(this.request.http, moduleRef));
  }
}

function payloadOf(model: RepresentationModel): object {
  return (model as Partial<EntityModel<object>>).content ?? model;
}

function replacing(
  model: RepresentationModel,
  payload: object,
  result: object,
  names: RelationNames,
): RepresentationModel {
  const copy = asModelCopy(result);
  const details = detailsOf(copy);
  details.source = model[DETAILS]?.source ?? payload;
  details.replaced = [...(model[DETAILS]?.replaced ?? []), payload];
  if (copy instanceof EntityModel) inheritType(copy as EntityModel<object>, model, payload);
  if (copy instanceof CollectionModel && model instanceof CollectionModel)
    inheritItemType(copy, model, names);
  return copy;
}
