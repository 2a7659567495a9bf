import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { withoutOrigin } from '../link/uri-encoding.js';
import { HalConfiguration } from '../media/hal/hal-configuration.js';
import { type PagingNames, pagingNamesOf } from '../paging/paging-names.js';
import { RelationNames } from '../relation/relation-names.js';
import { normalizeBaseUrl } from '../request/base-url.js';
import type { LinkScope } from '../request/link-scope.js';
import { currentRequest } from '../request/request-context.js';
import { RouteTable } from '../routing/route-table.js';
import type { HateoasOptions } from './hateoas-options.js';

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
