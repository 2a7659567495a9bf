import type { HalConfiguration } from './hal/hal-configuration.js';
import type { Resource } from './resource.js';

/** Writes resources in one media type. List it in the `mediaTypes` option. */
export interface MediaTypeRenderer {
  /** Such as `application/vnd.siren+json`, with no parameters. */
  readonly mediaType: string;
  /** Gives the body of the response, which is sent as UTF-8. */
  render(resource: Resource, context: RenderContext): string;
  /** Return false to let the client's next choice render this resource, if it has one. */
  suits?(resource: Resource): boolean;
}

/** What a renderer may need to know about the request. */
export interface RenderContext {
  /** The configuration in force for the handler. */
  readonly hal: HalConfiguration;
  /** The URI that was requested, with the same base as links have. */
  readonly requestUri: string;
  /** `JSON.stringify`, with Express's `json replacer` if the application has one. */
  readonly stringify: (value: unknown) => string;
}
