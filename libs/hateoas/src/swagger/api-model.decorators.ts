import type { Type } from '@nestjs/common';
import { checkType } from '../core/model/model-types.js';
import { describeModel } from '../openapi/describe-model.js';
import type { ModelDocs, ModelKind } from '../openapi/hal-schema.js';

/**
 * Describes an `EntityModel` response under `application/hal+json`.
 * @example @ApiEntityModel(Order, { links: { self: 'This order', pay: 'While it is pending' } })
 */
export function ApiEntityModel(type: Type | string, docs?: ModelDocs): MethodDecorator {
  return checked('entity', type, docs);
}

/** Describes a `CollectionModel` response, with the `_embedded` key that the application gives this type. */
export function ApiCollectionModel(type: Type | string, docs?: ModelDocs): MethodDecorator {
  return checked('collection', type, docs);
}

/** Describes a `PagedModel` response, with `page` and the paging links. */
export function ApiPagedModel(type: Type | string, docs?: ModelDocs): MethodDecorator {
  return checked('page', type, docs);
}

function checked(kind: ModelKind, type: Type | string, docs: ModelDocs = {}): MethodDecorator {
  const types = [type, ...Object.values(docs.embedded ?? {}).flat()];
  for (const each of types) checkType(each, 'The description of a HAL response');
  return describeModel(kind, type, docs);
}
