import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { withoutOrigin } from '../core/link/uri-encoding.js';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { type PagingNames, pagingNamesOf } from '../core/paging/paging-names.js';
import { RelationNames } from '../core/relation/relation-names.js';
import type { LinkScope } from '../linking/link-scope.js';
import { RouteTable } from '../routes/route-table.js';
import { normalizeBaseUrl } from './base-url.js';
import type { HateoasOptions } from './hateoas-options.js';
import { currentRequest } from './request-context.js';

export const APPLICATION = Symbol('HateoasApplication');

/** One application's options and routes. */
export class HateoasApplication {
  readonly routes: RouteTable;
  readonly paging: PagingNames;
  readonly names: RelationNames;
  readonly hal: HalConfiguration;

  /** For links that are built outside a request. */
  readonly ownScope: LinkScope;

  constructor(
    readonly options: HateoasOptions,
    readonly config: ApplicationConfig,
    readonly modules: ModulesContainer,
  ) {
    this.routes = new RouteTable(config, modules);
    this.paging = pagingNamesOf(options.paging);
    this.names = new RelationNames(options.relProviders);
    this.hal = options.hal ?? new HalConfiguration();
    const base = normalizeBaseUrl(options.baseUrl) ?? '';
    this.ownScope = {
      base: options.relativeLinks ? withoutOrigin(base) : base,
      routes: this.routes,
      paging: this.paging,
      application: this,
      request: undefined,
    };
  }

  /** The current request, if it is one of this application's. */
  get scope(): LinkScope {
    const request = currentRequest();
    return request?.application === this ? request : this.ownScope;
  }
}
