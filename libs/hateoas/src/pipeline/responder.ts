import { NotAcceptableException } from '@nestjs/common';
import { after, type MaybePromise } from '../concurrency/maybe-async.js';
import { describeValue } from '../link/describe-value.js';
import type { HalConfiguration } from '../media/hal/hal-configuration.js';
import { InlineResource } from '../media/hal/hal-writer.js';
import { HAL, HAL_AS_JSON } from '../media/hal/hal.renderer.js';
import type { MediaTypeRenderer, RenderContext } from '../media/media-type-renderer.js';
import type { Resource } from '../media/resource.js';
import { jsonView, replaceModels } from '../model/model-search.js';
import { isModel } from '../model/model-state.js';
import { headerText } from '../request/http-request.js';
import type { RequestContext } from '../request/request-context.js';
import { addVary, getResponseHeader, setResponseHeader } from '../request/response-headers.js';
import { jsonSettingsOf } from './json-settings.js';
import { linkHeaderWith } from './link-header.js';
import { Negotiation } from './negotiation.js';
import { isRead, type Pipeline } from './pipeline.js';
import { bareResource } from './resource-builder.js';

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

/** Answers a request whose result holds models: it chooses the media type, sets the headers and gives the body. */
export class Responder {
  private readonly negotiation: Negotiation;

  constructor(private readonly pipeline: Pipeline) {
    this.negotiation = new Negotiation(pipeline.application.options.mediaTypes);
  }

  respond(result: unknown, request: RequestContext): MaybePromise<string> {
    return isModel(result)
      ? this.respondWithModel(result, request)
      : this.respondWithEnvelope(result, request);
  }

  private respondWithModel(model: object, request: RequestContext): MaybePromise<string> {
    const candidates = this.candidatesFor(request);
    const withForms = candidates[0] !== HAL && candidates[0] !== HAL_AS_JSON;
    return after(this.pipeline.prepare(model, request, withForms), ({ value, verdicts }) => {
      const resource = this.pipeline.builder(request, verdicts, withForms).document(value as object);
      const body = this.write(
        candidates.find((each) => each.suits?.(resource) ?? true) ?? candidates[0]!,
        resource,
        request,
      );
      const { linkHeader } = request.application.options;
      const header =
        linkHeader && linkHeaderWith(getResponseHeader(request.response, 'Link'), resource.links, linkHeader);
      if (header) setResponseHeader(request.response, 'Link', header);
      return body;
    });
  }

  /** An array or an envelope is plain JSON, and each model in it is a HAL document of its own. */
  private respondWithEnvelope(envelope: unknown, request: RequestContext): MaybePromise<string> {
    return after(this.pipeline.prepare(envelope, request, false), ({ value, verdicts }) => {
      const toDocument = (model: object): InlineResource =>
        new InlineResource(this.pipeline.builder(request, verdicts, false).document(model));
      return this.write(
        HAL_AS_JSON,
        bareResource(replaceModels(value, toDocument, jsonView), undefined),
        request,
      );
    });
  }

  private candidatesFor(request: RequestContext): readonly MediaTypeRenderer[] {
    const ownType = getResponseHeader(request.response, 'Content-Type');
    if (ownType !== undefined) return [this.negotiation.forContentType(ownType)];
    addVary(request.response, 'Accept');
    const ranking = this.negotiation.rank(headerText(request.http, 'accept'));
    if (ranking.length > 0) return ranking;
    // The work of other methods is done, and a 406 would hide that.
    if (!isRead(request)) return [this.negotiation.fallback];
    throw new NotAcceptableException(
      `The Accept header allows none of the types on offer: ${this.negotiation.offered.join(', ')}.`,
    );
  }

  private write(renderer: MediaTypeRenderer, resource: Resource, request: RequestContext): string {
    const { stringify, escape } = jsonSettingsOf(request.http);
    const body = renderer.render(
      resource,
      new RequestRenderContext(this.pipeline.endpoints.of(request).hal, stringify, request),
    );
    if (typeof body !== 'string')
      throw new TypeError(
        `The renderer of ${renderer.mediaType} gave ${describeValue(body)}. Return the body as a string.`,
      );

    const { response } = request;
    if (getResponseHeader(response, 'Content-Type') === undefined)
      setResponseHeader(response, 'Content-Type', `${renderer.mediaType}; charset=utf-8`);
    if (request.application.options.messages) addVary(response, 'Accept-Language');
    return renderer.mediaType.endsWith('json') ? escape(body) : body;
  }
}
