import { NotAcceptableException, VersioningType } from '@nestjs/common';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { describeValue } from '../../core/link/describe-value.js';
import type { HalConfiguration } from '../../core/media/hal/hal-configuration.js';
import { InlineResource } from '../../core/media/hal/hal-writer.js';
import { HAL_AS_JSON } from '../../core/media/hal/hal.renderer.js';
import { isJsonType } from '../../core/media/json-type.js';
import type { MediaTypeRenderer, RenderContext } from '../../core/media/media-type-renderer.js';
import type { Resource } from '../../core/media/resource.js';
import { asModel, asModelCopy } from '../../core/model/entity-model.js';
import { jsonView, replaceModels } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { headerText } from '../../nest/http-request.js';
import { jsonSettingsOf } from '../../nest/json-settings.js';
import { addVary, getResponseHeader, setResponseHeader } from '../../nest/response-headers.js';
import type { FeatureLink } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import { linkHeaderWith } from './link-header.js';
import { mayShowForms, type Negotiation, negotiationOf } from './negotiation.js';
import { bareResource } from './resource-builder.js';
import { handlingOf } from '../handling/handling.js';
import { withEntityTag } from '../preconditions/entity-tags.js';
import { withDocumentSchema } from '../serialization/response-schema.js';
import { renderingOf, type Sendable } from './rendering.js';

// A class, because V8 keeps the getter of an object literal in its old heap, and with it the whole request.
class RequestRenderContext implements RenderContext {
  constructor(
    readonly hal: HalConfiguration,
    readonly stringify: RenderContext['stringify'],
    private readonly request: RequestContext,
  ) {}

  get requestUri(): string {
    return this.request.uri;
  }
}

/** Answers a request with models that no step has seen yet. */
export function completeAndRespond(
  result: unknown,
  request: RequestContext,
): MaybePromise<string | undefined> {
  // A model that is copied before its rows have come would not get them.
  return after(request.completed(result), (value) =>
    respond({ value, withForms: mayShowForms(request) }, request),
  );
}

/** Chooses the media type, sets the headers and gives the body. */
export function respond(sendable: Sendable, request: RequestContext): MaybePromise<string | undefined> {
  return isModel(sendable.value)
    ? respondWithModel(sendable, request)
    : respondWithEnvelope({ ...sendable, withForms: false }, request);
}

function respondWithModel(sendable: Sendable, request: RequestContext): MaybePromise<string | undefined> {
  const rendering = renderingOf(request.application);
  const model = sendable.value as object;
  const candidates = candidatesFor(request, negotiationOf(request.application));
  const added = featureLinks(model, request);
  const whole = added.length > 0 ? asModelCopy(model).add(...added.map(({ link }) => link)) : model;
  return after(rendering.prepare({ ...sendable, value: whole }, request), (value) => {
    const resource = rendering.builder(request, sendable.withForms).document(value as object);
    const renderer = candidates.find((each) => each.suits?.(resource) ?? true) ?? candidates[0]!;
    const body = write(renderer, withoutHeaderLinks(resource, added), request);
    const { linkHeader } = request.application.options;
    const rels = linkHeader === true || [...(linkHeader || []), ...added.map(({ link }) => link.rel)];
    const header =
      (linkHeader || added.length > 0) &&
      linkHeaderWith(getResponseHeader(request.response, 'Link'), resource.links, rels);
    if (header) setResponseHeader(request.response, 'Link', header);
    return body;
  });
}

/** What optional features add to the answer of a GET, unless the handler has used the rel itself. */
function featureLinks(model: object, request: RequestContext): FeatureLink[] {
  const { features } = request.application;
  const endpoint = handlingOf(request)?.endpoint;
  if (features.size === 0 || !endpoint || !request.isRead) return [];
  return [...features.values()]
    .flatMap((feature) => feature.linksFor?.(endpoint.controller, endpoint.handler) ?? [])
    .filter(({ link }) => !asModel(model).getLink(link.rel));
}

/** They were in the model only so that link guards would judge them. */
function withoutHeaderLinks(resource: Resource, added: readonly FeatureLink[]): Resource {
  const rels = added.flatMap(({ link, inBody }) => (inBody ? [] : [link.rel]));
  if (rels.length === 0) return resource;
  return { ...resource, links: resource.links.filter(({ rel }) => !rels.includes(rel)) };
}

/** An array or an envelope is plain JSON, and each model in it is a HAL document of its own. */
function respondWithEnvelope(sendable: Sendable, request: RequestContext): MaybePromise<string | undefined> {
  const rendering = renderingOf(request.application);
  return after(rendering.prepare(sendable, request), (value) => {
    const toDocument = (model: object): InlineResource =>
      new InlineResource(rendering.builder(request, false).document(model));
    return write(HAL_AS_JSON, bareResource(replaceModels(value, toDocument, jsonView), undefined), request);
  });
}

function candidatesFor(request: RequestContext, negotiation: Negotiation): readonly MediaTypeRenderer[] {
  const ownType = getResponseHeader(request.response, 'Content-Type');
  if (ownType !== undefined) return [negotiation.forContentType(ownType)];
  addVary(request.response, 'Accept');
  const accept = headerText(request.http, 'accept');
  const ranking = negotiation.rank(accept);
  if (ranking.length > 0) return ranking;
  // Such a client names a type of the application's own only to carry the version.
  const isVersionedByType = request.application.config.getVersioning()?.type === VersioningType.MEDIA_TYPE;
  if (isVersionedByType && accept?.split(',').some(isJsonType))
    return [negotiation.forContentType(HAL_AS_JSON.mediaType)];
  // The work of other methods is done, and a 406 would hide that.
  if (!request.isRead) return [negotiation.fallback];
  throw new NotAcceptableException(
    `The Accept header allows none of the types on offer: ${negotiation.offered.join(', ')}.`,
  );
}

function write(renderer: MediaTypeRenderer, resource: Resource, request: RequestContext): string | undefined {
  const { stringify, escape } = jsonSettingsOf(request.http);
  const rendered = renderer.render(
    resource,
    new RequestRenderContext(renderingOf(request.application).halFor(request), stringify, request),
  );
  if (typeof rendered !== 'string')
    throw new TypeError(
      `The renderer of ${renderer.mediaType} gave ${describeValue(rendered)}. Return the body as a string.`,
    );
  const body = withDocumentSchema(rendered, renderer.mediaType, request);

  const { response } = request;
  if (getResponseHeader(response, 'Content-Type') === undefined)
    setResponseHeader(response, 'Content-Type', `${renderer.mediaType}; charset=utf-8`);
  const versioning = request.application.config.getVersioning();
  if (versioning?.type === VersioningType.HEADER) addVary(response, versioning.header);
  if (request.application.options.messages) addVary(response, 'Accept-Language');
  return withEntityTag(renderer.mediaType.endsWith('json') ? escape(body) : body, request);
}
