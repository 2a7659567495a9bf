import { Injectable } from '@nestjs/common';
import { checkType, type TypeOrRel } from '../../core/model/model-types.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import type { Type } from '../../core/model/type.js';
import { INJECTABLE_WATERMARK } from '../../nest/nest-internals.js';

/** Adds to or replaces models. It gets a copy of the model, but the same entity: leave that unchanged. */
export interface RepresentationModelProcessor<M extends RepresentationModel> {
  process(model: M): M | Promise<M>;
}

/** @internal */
export interface ProcessorTarget {
  readonly type: TypeOrRel;
  readonly collection: boolean;
  readonly order: number;
}

const TARGETS = Symbol('processorTargets');

/**
 * Runs a provider on every model of this type or a subclass, wherever it stands in a response.
 *
 * For example: `@ModelProcessor(Order) class InvoiceLinks implements RepresentationModelProcessor<EntityModel<Order>> {}`
 * @param type a class, or the rel of a collection
 * @param options `collection` for that type's collections; a lower `order` runs first
 */
export function ModelProcessor(
  type: Type | string,
  options: { collection?: boolean; order?: number } = {},
): ClassDecorator {
  checkType(type, '@ModelProcessor');
  const { collection = false, order = 0 } = options;
  return (target) => {
    // Applying it again would reset a scope that @Injectable() has set.
    if (!Reflect.hasOwnMetadata(INJECTABLE_WATERMARK, target)) Injectable()(target);
    const own = (Reflect.getOwnMetadata(TARGETS, target) ?? []) as ProcessorTarget[];
    Reflect.defineMetadata(TARGETS, [...own, { type, collection, order }], target);
  };
}

/** @internal */
export function processorTargetsOf(provider: Function): readonly ProcessorTarget[] {
  return (Reflect.getMetadata(TARGETS, provider) ?? []) as ProcessorTarget[];
}
