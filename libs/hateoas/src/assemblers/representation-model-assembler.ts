import { CollectionModel, toItems } from '../core/model/collection-model.js';
import type { EntityModel } from '../core/model/entity-model.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import type { Type } from '../core/model/type.js';
import type { Pageable } from '../core/paging/pageable.js';
import { PagedModel } from '../paging/paged-model.js';
import { currentRequest } from '../request/request-context.js';
import { madeFrom } from './made-from.js';

/** @internal */
export const ASSEMBLED = Symbol('assembled');

/** Keeps the links of an entity type in one place. Write `toModel`, and get collections and pages with it. */
export abstract class RepresentationModelAssembler<T, M extends RepresentationModel = EntityModel<T>> {
  /** @param typeOrRel the type or collection rel that names this assembler's collections, empty ones too */
  constructor(private readonly typeOrRel?: Type | string) {}

  /** @internal */
  get [ASSEMBLED](): Type | string | undefined {
    return this.typeOrRel;
  }

  abstract toModel(entity: T): M;

  toCollectionModel(entities: Iterable<T>): CollectionModel<M> {
    return this.collect(entities, (models) => CollectionModel.of(models));
  }

  toPagedModel(entities: Iterable<T>, pageable: Pageable, totalElements: number): PagedModel<M> {
    return this.collect(entities, (models) => PagedModel.forPage(models, pageable, totalElements));
  }

  private collect<C extends CollectionModel<M>>(entities: Iterable<T>, wrap: (models: M[]) => C): C {
    const rows = toItems(entities);
    if (!currentRequest()?.notesSources) return this.named(wrap(rows.map((row) => this.toModel(row))));
    return madeFrom(entities, this.named(wrap(rows.map((row) => madeFrom(row, this.toModel(row))))));
  }

  private named<C extends CollectionModel<M>>(collection: C): C {
    const { typeOrRel } = this;
    if (typeOrRel === undefined) return collection;
    return typeof typeOrRel === 'string' ? collection.withRel(typeOrRel) : collection.withType(typeOrRel);
  }
}
