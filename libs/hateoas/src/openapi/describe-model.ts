import { RequestMethod } from '@nestjs/common';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { HAL } from '../core/media/hal/hal.renderer.js';
import { isModel } from '../core/model/model-state.js';
import { isSameOrSubclass, type Type } from '../core/model/type.js';
import { RelationNames } from '../core/relation/relation-names.js';
import {
  HTTP_CODE_METADATA,
  METHOD_METADATA,
  SWAGGER_EXTRA_MODELS,
  SWAGGER_PARAMETERS,
  SWAGGER_RESPONSES,
} from '../nest/nest-internals.js';
import { describeForEachApplication } from '../request/api-descriptions.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { halConfigurationFor } from '../routes/use-hal-configuration.decorator.js';
import { Components, listOf } from './components.js';
import { halSchema, type HalSettings, type ModelDocs, type ModelKind } from './hal-schema.js';

interface ApiResponse {
  description?: string;
  content?: object;
  schema?: object;
  type?: unknown;
  isArray?: boolean;
}
type Responses = Record<string, ApiResponse | undefined>;

const HAL_FORMS = 'application/prs.hal-forms+json';
const entityDocs = new WeakMap<Type, { controller: Function; docs: ModelDocs }[]>();
const DESCRIBED = Symbol('describedInOpenApi');

/**
 * Writes a handler's HAL into the metadata that `@nestjs/swagger` reads, which keeps that package optional.
 * @param kind `represented` for one entity or an array of them, whichever the handler gives
 * @param isFallback gives way to any other description of the same handler
 */
export function describeModel(
  kind: ModelKind | 'represented',
  type: Type | string,
  docs: ModelDocs,
  isFallback = false,
): MethodDecorator {
  return (prototype, key, descriptor) => {
    if (!isFallback) Reflect.defineMetadata(DESCRIBED, true, prototype, key);
    if (kind === 'entity' && typeof type === 'function')
      entityDocs.set(type, [...(entityDocs.get(type) ?? []), { controller: prototype.constructor, docs }]);
    let undo: (() => void) | undefined;

    describeForEachApplication(prototype.constructor as Type, (application, controller) => {
      // Until all its decorators have run, the handler is only in the descriptor.
      const handler = application
        ? (prototype as Record<PropertyKey, Function>)[key]!
        : (descriptor.value as Function);
      undo?.();
      if (isFallback && (!application || Reflect.hasOwnMetadata(DESCRIBED, prototype, key))) return;
      const settings = settingsFor(application, controller, handler);
      const status = docs.status ?? statusOf(handler);
      const responses = (Reflect.getMetadata(SWAGGER_RESPONSES, handler) ?? {}) as Responses;
      const kinds = kind === 'represented' ? kindsFor(responses[status]) : [kind];
      const ofItem = typeof type === 'function' ? settings.docsOf(type) : {};
      const schemas = kinds.map((each) =>
        halSchema(each, type, isFallback && each === 'entity' ? ofItem : docs, settings),
      );
      const media = { schema: schemas.length === 1 ? schemas[0] : { anyOf: schemas } };

      const added: Responses = {
        [status]: withContent(responses[status], { [HAL.mediaType]: media }, settings.components),
      };
      if (application?.options.problemDetails && !responses.default) {
        const schema = settings.components.shared('ProblemDetails');
        added.default = { description: 'An error', content: { 'application/problem+json': { schema } } };
      }
      const expandable = docs.expandable ?? (kind === 'entity' ? [] : (ofItem.expandable ?? []));
      const undoers = [
        mergeResponses(handler, added),
        appendMetadata(SWAGGER_EXTRA_MODELS, handler, settings.components.classes),
        appendMetadata(
          SWAGGER_PARAMETERS,
          handler,
          expandable.length > 0 ? [expandParameter(expandable)] : [],
        ),
      ];
      undo = () => undoers.forEach((each) => each());
    });
  };
}

function settingsFor(
  application: HateoasApplication | undefined,
  controller: Type,
  handler: Function,
): HalSettings {
  const sharedHal = application?.hal ?? new HalConfiguration();
  const controllers = application?.routes.controllers ?? [controller];
  return {
    hal: halConfigurationFor(sharedHal, controller, handler),
    sharedHal,
    names: application?.names ?? new RelationNames(),
    curies: application?.options.curieProvider,
    hasForms: application?.options.mediaTypes?.some(({ mediaType }) => mediaType === HAL_FORMS) ?? false,
    components: new Components(),
    docsOf: (type) => docsOfEntity(type, controllers),
  };
}

/** All that these controllers say about one entity of a type. */
export function docsOfEntity(type: Type, controllers: readonly Type[]): ModelDocs {
  return (entityDocs.get(type) ?? [])
    .filter(({ controller }) => controllers.some((each) => isSameOrSubclass(each, controller)))
    .reduce<ModelDocs>(
      (all, { docs }) => ({
        links: docs.links ? { ...docs.links, ...all.links } : all.links,
        embedded: { ...docs.embedded, ...all.embedded },
        expandable: [...new Set([...(all.expandable ?? []), ...(docs.expandable ?? [])])],
      }),
      {},
    );
}

function kindsFor(plain: ApiResponse | undefined): ModelKind[] {
  if (plain?.isArray) return ['collection'];
  return plain?.type && plain.type !== Object ? ['entity'] : ['entity', 'collection'];
}

/** Swagger lets a response's `type` or `schema` replace its `content`, so they become content of their own. */
function withContent(
  { type, isArray, schema, ...response }: ApiResponse = {},
  content: object,
  components: Components,
): ApiResponse {
  const named: unknown =
    typeof type === 'function' && type.name === 'type' ? (type as () => unknown)() : type;
  // For a model, Swagger's CLI plugin names Object or the model's class, and neither says what is sent.
  const isPayload = typeof named === 'function' && named !== Object && !isModel(named.prototype);
  const one = isPayload ? (simpleSchemaOf(named) ?? components.ofClass(named as Type)) : undefined;
  const plain = schema ?? (one && isArray ? listOf(one) : one);
  return {
    description: '',
    ...response,
    content: { ...(plain && { 'application/json': { schema: plain } }), ...response.content, ...content },
  };
}

function simpleSchemaOf(type: Function): object | undefined {
  return type === String || type === Number || type === Boolean
    ? { type: type.name.toLowerCase() }
    : undefined;
}

function expandParameter(rels: string[]): object {
  const schema = listOf({ type: 'string', enum: rels });
  return { name: 'expand', in: 'query', required: false, description: 'The rels to embed', schema };
}

/** Gives the function that takes the change back, unless a later decorator has built on it. */
function mergeResponses(handler: Function, added: Responses): () => void {
  const current = (): Responses => ({
    ...(Reflect.getMetadata(SWAGGER_RESPONSES, handler) as Responses | undefined),
  });
  const before = current();
  Reflect.defineMetadata(SWAGGER_RESPONSES, { ...before, ...added }, handler);
  return () => {
    const responses = current();
    for (const [status, written] of Object.entries(added)) {
      if (responses[status] === written) delete responses[status];
      if (before[status]) responses[status] ??= before[status];
    }
    Reflect.defineMetadata(SWAGGER_RESPONSES, responses, handler);
  };
}

function appendMetadata(key: string, handler: Function, added: readonly object[]): () => void {
  const current = (): object[] => (Reflect.getMetadata(key, handler) ?? []) as object[];
  const fresh = added.filter((each) => !current().includes(each));
  Reflect.defineMetadata(key, [...current(), ...fresh], handler);
  return () =>
    Reflect.defineMetadata(
      key,
      current().filter((each) => !fresh.includes(each)),
      handler,
    );
}

function statusOf(handler: Function): number {
  const declared = Reflect.getMetadata(HTTP_CODE_METADATA, handler) as number | undefined;
  return declared ?? (Reflect.getMetadata(METHOD_METADATA, handler) === RequestMethod.POST ? 201 : 200);
}
