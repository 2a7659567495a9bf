import { CollectionModel, toItems } from '../core/model/collection-model.js';
import { type EntityModel, isEntity } from '../core/model/entity-model.js';
import { declareTypes, type TypeOrRel } from '../core/model/model-types.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import type { Type } from '../core/model/type.js';
import type { Pageable } from '../core/paging/pageable.js';
import { PagedModel } from '../paging/paged-model.js';
import { currentRequest } from '../request/request-context.js';
import { madeFrom } from './made-from.js';

/** Keeps the links of an entity type in one place. Write `toModel`, and get collections and pages with it. */
export abstract class RepresentationModelAssembler<T, M extends RepresentationModel = EntityModel<T>> {
  /** @param typeOrRel what its models are, whatever their payloads: a class, or the rel of its collections */
  // oxlint-disable-next-line no-unused-private-class-members -- `assembledBy` reads it
  constructor(private readonly typeOrRel?: Type | string) {
    typeModelsOf(this);
  }

  abstract toModel(entity: T): M;

  toCollectionModel(entities: Iterable<T>): CollectionModel<M> {
    return this.collect(entities, (models) => CollectionModel.of(models));
  }

  toPagedModel(entities: Iterable<T>, pageable: Pageable, totalElements: number | bigint): PagedModel<M> {
    return this.collect(entities, (models) => PagedModel.forPage(models, pageable, totalElements));
  }

  private collect<C extends CollectionModel<M>>(entities: Iterable<T>, wrap: (models: M[]) => C): C {
    const rows = toItems(entities);
    if (!currentRequest()?.notesSources) return this.named(wrap(rows.map((row) => this.toModel(row))));
    return madeFrom(entities, this.named(wrap(rows.map((row) => madeFrom(row, this.toModel(row))))));
  }

  private named<C extends CollectionModel<M>>(collection: C): C {
    const typeOrRel = assembledBy(this);
    if (typeOrRel === undefined) return collection;
    return (typeof typeOrRel === 'string' ? collection.withRel(typeOrRel) : collection).withType(typeOrRel);
  }
}

/** @internal Read past a proxy, which may wrap a class as it does a method. */
export function assembledBy(assembler: object): TypeOrRel | undefined {
  return Object.getOwnPropertyDescriptor(assembler, 'typeOrRel')?.value as TypeOrRel | undefined;
}

type ToModel = (this: object, ...args: unknown[]) => unknown;
const typing = new WeakSet<ToModel>();

/** @internal Makes `toModel` give its models the assembler's type, also where a handler calls it itself. */
export function typeModelsOf(assembler: object): void {
  const type = assembledBy(assembler);
  // A field, such as an arrow function, replaces what the constructor has put here.
  const own = Object.getOwnPropertyDescriptor(assembler, 'toModel')?.value as ToModel | undefined;
  if (!type || (own && typing.has(own))) return;
  const prototype = Object.getPrototypeOf(assembler) as { toModel: ToModel };
  const types = [type];
  const typed = (model: unknown): unknown => (isEntity(model) ? declareTypes(model, types) : model);
  const toModel: ToModel = function (...args) {
    const made = (own ?? prototype.toModel).apply(this, args);
    return made instanceof Promise ? made.then(typed) : typed(made);
  };
  // So it has the metadata of the method's decorators, and the members of a test's spy.
  Object.setPrototypeOf(toModel, own ?? prototype.toModel ?? Function.prototype);
  typing.add(toModel);
  // Enumerable, because Nest copies a provider that injects a `forwardRef`.
  Reflect.defineProperty(assembler, 'toModel', {
    value: toModel,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}
