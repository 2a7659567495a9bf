import type { Type } from '@nestjs/common';
import { checkType } from '../core/model/model-types.js';
import { Invocation } from '../linking/method-on.js';
import { describeModel } from '../openapi/describe-model.js';
import { formDocsOf, linkDocsOf, type ModelDocs, type ModelKind } from '../openapi/model-docs.js';

/**
 * Describes an `EntityModel` response under `application/hal+json`.
 *
 * For example: `@ApiEntityModel(Order, { links: { self: 'This order' }, forms: { pay: () => methodOn(OrdersController).pay() } })`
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
  const handlers = [
    ...Object.entries(docs.links ?? {}).map(([rel, given]) => [rel, linkDocsOf(given), true] as const),
    ...Object.entries(docs.forms ?? {}).map(([name, given]) => [name, formDocsOf(given), false] as const),
  ];
  for (const [name, given, isOptional] of handlers)
    if (given instanceof Invocation || (typeof given.to !== 'function' && !(isOptional && !given.to)))
      throw new TypeError(
        `The description of a HAL response must name the handler of "${name}" in a function, as in () => methodOn(Controller).handler().`,
      );
  return describeModel(kind, type, docs);
}
