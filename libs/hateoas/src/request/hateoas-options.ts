import type { CanActivate, Type } from '@nestjs/common';
import type { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import type { MediaTypeRenderer } from '../core/media/media-type-renderer.js';
import type { CurieProvider } from '../core/relation/curie-provider.js';
import type { RelProvider } from '../core/relation/rel-provider.js';

// oxlint-disable-next-line typescript/no-explicit-any -- lets a callback declare the request type of its adapter
type AdapterRequest = any;

/** The options of `HateoasModule.forRoot`. Each is off or empty by default. */
export interface HateoasOptions {
  /** Chooses object or array for each rel. */
  hal?: HalConfiguration;
  /** Name the rels of classes, in order. English plurals come last. */
  relProviders?: RelProvider[];
  curieProvider?: CurieProvider;
  /** What links start with, such as `https://api.example.com`. By default, the request's protocol and host. */
  baseUrl?: string | ((request: AdapterRequest) => string);
  /** Gives paths in place of absolute URLs. */
  relativeLinks?: boolean;
  /** Reads `Forwarded` and `X-Forwarded-*`. Set it only behind a proxy that overwrites or removes all of them. */
  trustForwardedHeaders?: boolean;
  /** Any other host gets a 400, on every route. An entry may have a port, or start with `*.`. */
  allowedHosts?: string[];
  paging?: { oneIndexed?: boolean; pageParam?: string; sizeParam?: string; sortParam?: string };
  /** Copies the root's links, or those of the named rels, into the `Link` header. */
  linkHeader?: boolean | string[];
  /** Leaves out a link when one of these guards protects its target and would refuse the caller. */
  linkGuards?: Type<CanActivate>[];
  /** Titles and prompts by language, the first language being the default; or a function that looks them up. */
  messages?:
    Record<string, Record<string, string>> | ((key: string, request: AdapterRequest) => string | undefined);
  /** Media types to offer beside HAL, such as `halForms()`. */
  mediaTypes?: MediaTypeRenderer[];
  /**
   * By default, interceptors see plain data, and the links are put back afterwards.
   * With `models`, they see the models, and can no longer protect the data in them.
   */
  interceptorsSee?: 'models' | 'payloads';
  /** Gives input back the shape that the handler's DTO or schema declares, where a client or a query parser lost it. */
  normalizeInput?: boolean;
  /** Sends errors as `application/problem+json`. `exclude` lists paths whose errors stay as Nest sends them. */
  problemDetails?: boolean | { exclude?: string[] };
}
