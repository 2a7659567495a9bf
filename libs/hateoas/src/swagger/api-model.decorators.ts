import { RequestMethod, type Type } from '@nestjs/common';
import { ApiExtraModels } from '@nestjs/swagger';
import { describeValue } from '../core/link/describe-value.js';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { HAL } from '../core/media/hal/hal.renderer.js';
import { RelationNames } from '../core/relation/relation-names.js';
import { HTTP_CODE_METADATA, METHOD_METADATA, SWAGGER_RESPONSES } from '../nest/nest-internals.js';
import { describeForEachApplication } from '../request/api-descriptions.js';
import { halConfigurationFor } from '../routes/use-hal-configuration.decorator.js';
import { halSchema, type ModelDocs, type ModelKind } from '../openapi/hal-schema.js';

type Responses = Record<number, { description?: string; content?: object } | undefined>;

/**
 * Describes an `EntityModel` response under `application/hal+json`.
 * @example @ApiEntityModel(Order, { links: { self: 'This order', pay: 'While it is pending' } })
 */
export function ApiEntityModel(type: Type, docs?: ModelDocs): MethodDecorator {
  return describeModel('entity', type, docs);
}

/** Describes a `CollectionModel` response, with the `_embedded` key that the application gives this type. */
export function ApiCollectionModel(type: Type, docs?: ModelDocs): MethodDecorator {
  return describeModel('collection', type, docs);
}

/** Describes a `PagedModel` response, with `page` and the paging links. */
export function ApiPagedModel(type: Type, docs?: ModelDocs): MethodDecorator {
  return describeModel('page', type, docs);
}

function describeModel(kind: ModelKind, type: Type, docs: ModelDocs = {}): MethodDecorator {
  const types = [type, ...Object.values(docs.embedded ?? {}).flat()];
  for (const each of types) {
    if (typeof each !== 'function')
      throw new TypeError(`A HAL response is described by classes, but got ${describeValue(each)}.`);
  }
  return (prototype, key, descriptor) => {
    ApiExtraModels(...types)(prototype, key, descriptor);
    let undo: ((responses: Responses) => void) | undefined;

    describeForEachApplication(prototype.constructor as Type, (application, controller) => {
      // Until all its decorators have run, the handler is only in the descriptor.
      const handler = application
        ? (prototype as Record<PropertyKey, Function>)[key]!
        : (descriptor.value as Function);
      const status = docs.status ?? statusOf(handler);
      const schema = halSchema(kind, type, docs, {
        hal: halConfigurationFor(application?.hal ?? new HalConfiguration(), controller, handler),
        names: application?.names ?? new RelationNames(),
        curies: application?.options.curieProvider,
      });
      const responses = { ...(Reflect.getMetadata(SWAGGER_RESPONSES, handler) as Responses | undefined) };
      undo?.(responses);
      const other = responses[status];
      const written = {
        description: '',
        ...other,
        content: { ...other?.content, [HAL.mediaType]: { schema } },
      };
      Reflect.defineMetadata(SWAGGER_RESPONSES, { ...responses, [status]: written }, handler);
      undo = (later) => {
        if (later[status] === written) delete later[status];
        if (other) later[status] ??= other;
      };
    });
  };
}

function statusOf(handler: Function): number {
  const declared = Reflect.getMetadata(HTTP_CODE_METADATA, handler) as number | undefined;
  return declared ?? (Reflect.getMetadata(METHOD_METADATA, handler) === RequestMethod.POST ? 201 : 200);
}
