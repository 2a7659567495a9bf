import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { type PagingNames, pagingNamesOf } from '../core/paging/paging-names.js';
import { RelationNames } from '../core/relation/relation-names.js';
import { RouteTable } from '../routes/route-table.js';
import type { HateoasOptions } from './hateoas-options.js';

export const APPLICATION = Symbol('HateoasApplication');

/** One application's options and routes. */
export class HateoasApplication {
  readonly routes: RouteTable;
  readonly paging: PagingNames;
  readonly names: RelationNames;
  readonly hal: HalConfiguration;

  constructor(
    readonly options: HateoasOptions,
    readonly config: ApplicationConfig,
    readonly modules: ModulesContainer,
  ) {
    this.routes = new RouteTable(config, modules);
    this.paging = pagingNamesOf(options.paging);
    this.names = new RelationNames(options.relProviders);
    this.hal = options.hal ?? new HalConfiguration();
  }
}
