import Negotiator from 'negotiator';
import { HAL, HAL_AS_JSON, HAL_AS_VENDOR_TYPE } from '../../core/media/hal/hal.renderer.js';
import type { MediaTypeRenderer } from '../../core/media/media-type-renderer.js';
import { headerText } from '../../nest/http-request.js';
import { getResponseHeader } from '../../nest/response-headers.js';
import { perApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';

const MAX_CACHED_HEADERS = 128;
const MAX_CACHED_LENGTH = 512;

export const negotiationOf = perApplication(({ options }) => new Negotiation(options.mediaTypes));

/** Ranks an application's media types by an `Accept` header. */
export class Negotiation {
  readonly offered: readonly string[];
  private readonly renderers: ReadonlyMap<string, MediaTypeRenderer>;
  private readonly rankings = new Map<string, readonly MediaTypeRenderer[]>();

  /** A renderer of the user's replaces the built-in one for the same type. */
  constructor(further: readonly MediaTypeRenderer[] = []) {
    const renderers = new Map(
      [HAL, HAL_AS_JSON, ...further].map((renderer) => [renderer.mediaType.toLowerCase(), renderer]),
    );
    this.offered = [...renderers.keys()];
    // Only a client that names it gets it.
    if (!renderers.has(HAL_AS_VENDOR_TYPE.mediaType))
      renderers.set(HAL_AS_VENDOR_TYPE.mediaType, HAL_AS_VENDOR_TYPE);
    this.renderers = renderers;
  }

  get fallback(): MediaTypeRenderer {
    return this.renderers.get(HAL.mediaType)!;
  }

  forContentType(contentType: string): MediaTypeRenderer {
    return this.renderers.get(contentType.split(';', 1)[0]!.trim().toLowerCase()) ?? this.fallback;
  }

  /** Whether the client's first choice is a hypermedia type that it names. */
  prefersHypermedia(accept: string | undefined): boolean {
    const type = this.rank(accept)[0]?.mediaType.toLowerCase();
    return (
      type !== undefined && type !== HAL_AS_JSON.mediaType && accept?.toLowerCase().includes(type) === true
    );
  }

  /** Best first; empty if nothing fits. */
  rank(accept: string | undefined): readonly MediaTypeRenderer[] {
    const header = accept?.trim() || '*/*';
    let ranking = this.rankings.get(header);
    if (ranking) return ranking;
    const known = [...this.renderers.keys()].filter(
      (type) => this.offered.includes(type) || header.toLowerCase().includes(type),
    );
    const types = new Negotiator({ headers: { accept: withQualityAlone(header) } }).mediaTypes(known);
    ranking = types.map((type) => this.renderers.get(type)!);
    if (this.rankings.size === MAX_CACHED_HEADERS) this.rankings.clear();
    if (header.length <= MAX_CACHED_LENGTH) this.rankings.set(header, ranking);
    return ranking;
  }
}

/** Forms cost time, so they are built only for a type that may show them. */
export function mayShowForms(request: RequestContext): boolean {
  const negotiation = negotiationOf(request.application);
  const ownType = getResponseHeader(request.response, 'Content-Type');
  const [renderer] =
    ownType === undefined
      ? negotiation.rank(headerText(request.http, 'accept'))
      : [negotiation.forContentType(ownType)];
  return renderer !== undefined && renderer.render !== HAL.render;
}

/** A charset, a profile or Nest's `;v=2` would otherwise rule out a type that has no such parameter. */
export function withQualityAlone(accept: string): string {
  return accept
    .replace(/"[^"]*"/g, '')
    .split(',')
    .map((range) =>
      range
        .split(';')
        .filter((part, index) => index === 0 || /^\s*q=/i.test(part))
        .join(';'),
    )
    .join(',');
}
