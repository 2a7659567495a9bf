import type { AbstractHttpAdapter, ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { Link } from '../core/link/link.js';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { memoize } from '../core/memoize.js';
import { isSearchable } from '../core/model/model-search.js';
import type { TypeOrRel } from '../core/model/model-types.js';
import type { Type } from '../core/model/type.js';
import { type PagingNames, pagingNamesOf } from '../core/paging/paging-names.js';
import { RelationNames } from '../core/relation/relation-names.js';
import type { Patch } from '../nest/hooks/patch.js';
import { RouteTable } from '../routes/route-table.js';
import type { HateoasOptions } from './hateoas-options.js';
import { renamedClassWarning } from './renamed-classes.js';

export const APPLICATION = Symbol('HateoasApplication');

/** What is provided under that token. Nest's `instrument` may put a proxy around it, and the application must keep its identity. */
export interface ApplicationRef {
  readonly application: HateoasApplication;
}

/** Where a feature behind a subpath export takes part. The module itself imports none of them. */
export interface Feature {
  /** Runs before Nest binds the routes. */
  beforeRoutes?(): Promise<void>;
  /** Runs when Nest has made the providers and bound the routes. */
  start?(adapter: AbstractHttpAdapter | undefined): void;
  /** The type as which the application's parsers should read a body of a type that they do not know. */
  parseAs?(contentType: string, request: { method: string; path: string }): string | undefined;
  /** Works on the body of a write before the interceptors see it, if it has to. */
  beforeInterceptors?(controller: Type, handler: string): Promise<void> | undefined;
  /** Gives a result without what the feature keeps from every client. It changes nothing. */
  screen?(result: object, declared?: DeclaredResult): object;
  /** Links for the `Link` header of a model that answers a GET of this handler. */
  linksFor?(controller: Type, handler: Function): readonly FeatureLink[];
}

/** What `@Represent` says of a handler's plain result. */
export interface DeclaredResult {
  readonly type: TypeOrRel;
  /** Whether the rows may be inside an envelope. */
  readonly mayWrap: boolean;
}

export interface FeatureLink {
  readonly link: Link;
  /** Whether the model gets it too. */
  readonly inBody: boolean;
}

/** One application's options and routes. */
export class HateoasApplication {
  readonly routes: RouteTable;
  readonly paging: PagingNames;
  readonly names: RelationNames;
  readonly hal: HalConfiguration;
  /** The optional features in use, by a key of their own. */
  readonly features = new Map<unknown, Feature>();
  /** The patches on Nest that it and its features need, which are proved at start-up. */
  readonly patches: Patch[] = [];
  private readonly checkName = renamedClassWarning();

  constructor(
    readonly options: HateoasOptions,
    readonly config: ApplicationConfig,
    readonly modules: ModulesContainer,
  ) {
    this.routes = new RouteTable(config, modules);
    this.paging = pagingNamesOf(options.paging);
    this.names = new RelationNames(options.relProviders, this.checkName);
    this.hal = options.hal ?? new HalConfiguration();
  }

  checkNames(): void {
    for (const { name } of this.routes.controllers) this.checkName(name);
  }

  /** The value as all features let it be sent. */
  screen<T>(value: T, declared?: DeclaredResult): T {
    if (this.features.size === 0 || !isSearchable(value)) return value;
    let screened: object = value;
    for (const feature of this.features.values()) screened = feature.screen?.(screened, declared) ?? screened;
    return screened as T;
  }

  moduleOf(controller: Type): ReturnType<ModulesContainer['get']> {
    return [...this.modules.values()].find(({ controllers }) => controllers.has(controller));
  }
}

/** Makes one thing for each application, on first use. */
export const perApplication: <T>(
  make: (application: HateoasApplication) => T,
) => (application: HateoasApplication) => T = memoize;
