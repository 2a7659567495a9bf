import { RequestMethod } from '@nestjs/common';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { HAL } from '../core/media/hal/hal.renderer.js';
import { MAX_LEVELS } from '../core/model/model-state.js';
import type { Type } from '../core/model/type.js';
import { RelationNames } from '../core/relation/relation-names.js';
import {
  HTTP_CODE_METADATA,
  METHOD_METADATA,
  SWAGGER_EXTRA_MODELS,
  SWAGGER_PARAMETERS,
  SWAGGER_PRODUCES,
  SWAGGER_RESPONSES,
} from '../nest/nest-internals.js';
import { describeForEachApplication, listWriter } from '../request/api-descriptions.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { halConfigurationFor } from '../routes/use-hal-configuration.decorator.js';
import { type ApiResponse, withContent } from './api-response.js';
import { Components, listOf } from './components.js';
import { entityDocsAmong, entityDocsOf, noteDeclaration } from './declarations.js';
import { DeclaredResources } from './declared-resources.js';
import { halSchema, type HalSettings } from './hal-schema.js';
import { lazyList } from './lazy-list.js';
import type { ModelDocs, ModelKind } from './model-docs.js';

type Responses = Record<string, ApiResponse | undefined>;

const HAL_FORMS = 'application/prs.hal-forms+json';
/** Paths multiply with each level, and every operation would repeat them. */
const MAX_LISTED_PATHS = 100;
const DESCRIBED = Symbol('describedInOpenApi');

/**
 * Writes a handler's HAL into the metadata that `@nestjs/swagger` reads, which keeps that package optional.
 * @param given `represented` for one entity or an array of them, whichever the handler gives; `built` for any model; `either` for an entity or a collection
 * @param represented given for `@Represent`, which gives way to any other description of the same handler
 */
export function describeModel(
  given: ModelKind | 'represented' | 'built' | 'either' | ((application?: HateoasApplication) => ModelKind),
  type: Type | string,
  docs: ModelDocs,
  represented?: { readonly always: boolean },
): MethodDecorator {
  const isFallback = represented !== undefined;
  return (prototype, key, descriptor) => {
    if (!isFallback) Reflect.defineMetadata(DESCRIBED, true, prototype, key);
    if (given === 'entity' || given === 'collection' || given === 'page')
      noteDeclaration(prototype.constructor, { key: String(key), kind: given, type, docs });
    const writeParameters = listWriter(SWAGGER_PARAMETERS);
    const writeModels = modelsWriter();
    let undo: (() => void) | undefined;

    describeForEachApplication(prototype.constructor as Type, (application, controller) => {
      // Until all its decorators have run, the handler is only in the descriptor.
      const handler = application
        ? (prototype as Record<PropertyKey, Function>)[key]!
        : (descriptor.value as Function);
      undo?.();
      if (isFallback && (!application || Reflect.hasOwnMetadata(DESCRIBED, prototype, key))) return;
      const kind = typeof given === 'function' ? given(application) : given;
      const settings = settingsFor(application, controller, handler);
      const status = docs.status ?? statusOf(handler);
      if (isFallback && status === 204) return;
      const [ofController, ofHandler] = [controller, handler].map(
        (each) => Reflect.getMetadata(SWAGGER_RESPONSES, each) as Responses | undefined,
      );
      const responses = { ...ofController, ...ofHandler };
      const declared = responses[status] ?? responses[`${String(status)[0]}XX`];
      const kinds =
        kind === 'represented' || kind === 'built' || kind === 'either'
          ? kindsFor(kind === 'represented' ? declared : undefined)
          : [kind];
      // Not for `either`: a form creates one item, also where a list of them may be sent.
      const mayBeList = kind === 'represented' && kinds.length > 1;
      if (application && status < 300 && kind !== 'built')
        DeclaredResources.of(application).add(controller, {
          key: String(key),
          kind: kinds[0]!,
          type,
          docs,
          mayBeList,
        });
      const ofItem = settings.docsOf(type);
      const own = docs.isOpenEnded
        ? { ...docs, links: { ...docs.links, ...ofItem.links, ...docs.links } }
        : docs;
      const schemas = kinds.map((each) =>
        halSchema(
          each,
          type,
          isFallback && each === 'entity' ? ofItem : kind === 'either' && each !== 'entity' ? {} : own,
          settings,
        ),
      );
      const media = { schema: schemas.length === 1 ? schemas[0] : { anyOf: schemas } };

      const produces = [controller, handler].flatMap(
        (each) => (Reflect.getMetadata(SWAGGER_PRODUCES, each) ?? []) as string[],
      );
      const plain = { produces, isSent: represented?.always === false };
      const hal = { [HAL.mediaType]: media };
      // Only Swagger can read a Standard Schema, and then it drops all other content of that status.
      const added: Responses = responses[status]?.standardSchema
        ? { [`${String(status)[0]}XX`]: { description: '', content: hal } }
        : { [status]: withContent(declared, plain, hal, settings.components) };
      if (application?.options.problemDetails && !responses.default) {
        const schema = settings.components.shared('ProblemDetails');
        added.default = { description: 'An error', content: { 'application/problem+json': { schema } } };
      }
      const expandable = docs.expandable ?? (kind === 'entity' ? [] : (ofItem.expandable ?? []));
      const embedded = { ...ofItem.embedded, ...docs.embedded };
      undo = mergeResponses(handler, added);
      writeModels(handler, settings.components);
      writeParameters(
        handler,
        expandable.length > 0 ? [expandParameter(expandable, embedded, settings)] : [],
      );
    });
  };
}

function settingsFor(
  application: HateoasApplication | undefined,
  controller: Type,
  handler: Function,
): HalSettings {
  const sharedHal = application?.hal ?? new HalConfiguration();
  const names = application?.names ?? new RelationNames();
  return {
    hal: halConfigurationFor(sharedHal, controller, handler),
    sharedHal,
    names,
    curies: application?.options.curieProvider,
    hasForms: application?.options.mediaTypes?.some(({ mediaType }) => mediaType === HAL_FORMS) ?? false,
    components: new Components(),
    docsOf: application ? entityDocsOf(application) : entityDocsAmong([controller], names),
  };
}

/** Like `listWriter`, but it leaves the lists unread. */
function modelsWriter(): (handler: Function, components: Components) => void {
  let last: Record<'others' | 'own' | 'written', readonly Type[]> | undefined;
  return (handler, components) => {
    const present = (Reflect.getMetadata(SWAGGER_EXTRA_MODELS, handler) ?? []) as readonly Type[];
    const stale = last?.own ?? [];
    // A later `@ApiExtraModels()` has made a copy of the list, with our classes in it.
    const others =
      present === last?.written
        ? last.others
        : lazyList(() => present.filter((each) => !stale.includes(each)));
    const own = lazyList(() => components.classes().filter((each) => !others.includes(each)));
    last = { others, own, written: lazyList(() => [...others, ...own]) };
    Reflect.defineMetadata(SWAGGER_EXTRA_MODELS, last.written, handler);
  };
}

function kindsFor(plain: ApiResponse | undefined): ModelKind[] {
  if (plain?.isArray) return ['collection'];
  return plain?.type && plain.type !== Object ? ['entity'] : ['entity', 'collection'];
}

function expandParameter(rels: string[], embedded: ModelDocs['embedded'], settings: HalSettings): object {
  const pathsIn = (docs: ModelDocs, levels: number): string[] =>
    (docs.expandable ?? []).flatMap((rel) => {
      const [target] = levels > 1 ? [docs.embedded?.[rel] ?? []].flat() : [];
      return [
        rel,
        ...(target ? pathsIn(settings.docsOf(target), levels - 1).map((path) => `${rel}.${path}`) : []),
      ];
    });
  const paths = pathsIn({ expandable: rels, embedded }, MAX_LEVELS);
  const isShort = paths.length <= Math.max(MAX_LISTED_PATHS, rels.length);
  const description = isShort
    ? 'The rels to embed'
    : `The rels to embed: ${rels.join(', ')}. Each may go on with a dot and a rel of its own, up to ${MAX_LEVELS} levels`;
  const schema = listOf({ type: 'string', ...(isShort && { enum: paths }) });
  return { name: 'expand', in: 'query', required: false, description, schema };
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

function statusOf(handler: Function): number {
  const declared = Reflect.getMetadata(HTTP_CODE_METADATA, handler) as number | undefined;
  return declared ?? (Reflect.getMetadata(METHOD_METADATA, handler) === RequestMethod.POST ? 201 : 200);
}
