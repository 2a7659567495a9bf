import {
  Global,
  Inject,
  Module,
  type NestModule,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { ApplicationConfig, ExternalContextCreator, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { Assemblers } from '../assemblers/assemblers.js';
import { checkRepresentations } from '../assemblers/represent.js';
import { renderModelsWith } from '../core/model/model-json.js';
import { EntityLinks } from '../linking/entity-links.js';
import { LinkFactory } from '../linking/link-factory.js';
import { LinkResolver } from '../linking/link-resolver.js';
import { addLastFilter } from '../nest/hooks/global-filters.js';
import { hookHandlerCalls } from '../nest/hooks/handler-calls.js';
import { noteStart } from '../nest/library-copies.js';
import { instancesIn } from '../nest/provider-instances.js';
import { hookParsedBody, hookRequestStart } from '../request/adapter-hooks.js';
import { DeclaredResources } from '../openapi/declared-resources.js';
import { checkPageParameters } from '../paging/page-param.decorator.js';
import { describeControllers } from '../request/api-descriptions.js';
import { APPLICATION, type ApplicationRef, HateoasApplication } from '../request/hateoas-application.js';
import { runningApplications } from '../request/running-applications.js';
import { meetCache } from '../response/cache/meet-cache.js';
import { processorsOf } from '../response/completion/processor-list.js';
import { watchReplies } from '../response/rendering/late-models.js';
import { toJsonAnywhere } from '../response/rendering/model-to-json.js';
import { ProblemDetailsFilter } from '../response/problem/problem-details.filter.js';
import { runHandler } from '../response/run-handler.js';
import { serializerPatches } from '../response/serialization/serializer-hooks.js';
import { loadTransformers } from '../schema/transformer-copies.js';
import { checkOptions } from './check-options.js';

export const OPTIONS = Symbol('HateoasOptions');

renderModelsWith(toJsonAnywhere);
// As the library loads, so that an application that lacks the module can be told so.
const proveHandlerCalls = hookHandlerCalls(runHandler);

async function createApplication(
  config: ApplicationConfig | undefined,
  modules: ModulesContainer | undefined,
  options: unknown = {},
): Promise<ApplicationRef> {
  if (!config || !modules)
    throw new Error(
      'nestjs-hateoas has loaded another copy of @nestjs/core than the application. Keep one: in a workspace, give every package the same versions of Nest and of its optional peers.',
    );
  if ([...modules.values()].filter(({ providers }) => providers.has(OPTIONS)).length > 1) {
    throw new Error(
      'HateoasModule is configured more than once. Call forRoot or forRootAsync in the root module only.',
    );
  }
  const application = new HateoasApplication(checkOptions(options), config, modules);
  await loadTransformers();
  describeControllers(application);
  DeclaredResources.of(application).publish();
  noteStart();
  return { application };
}

/** Has no options of its own, so an application has one however often it imports `HateoasModule`. */
@Global()
@Module({
  providers: [
    {
      provide: APPLICATION,
      useFactory: createApplication,
      inject: [ApplicationConfig, ModulesContainer, OPTIONS].map((token) => ({ token, optional: true })),
    },
    LinkFactory,
    LinkResolver,
    EntityLinks,
    Assemblers,
  ],
  exports: [APPLICATION, LinkFactory, LinkResolver, EntityLinks, Assemblers],
})
export class HateoasCoreModule implements NestModule, OnModuleInit, OnApplicationShutdown {
  private readonly application: HateoasApplication;
  private hookedAdapter: unknown;

  constructor(
    @Inject(APPLICATION) { application }: ApplicationRef,
    // Optional, so that where they are those of another Nest, `createApplication` can say so.
    @Optional() @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Optional() @Inject(ExternalContextCreator) private readonly contexts: ExternalContextCreator,
    @Inject(Assemblers) private readonly assemblers: Assemblers,
  ) {
    this.application = application;
    // A testing module gets its adapter later. Early versions of Nest 11 do not say when.
    this.hookAdapter();
    (adapterHost as Partial<HttpAdapterHost>).init$?.subscribe(() => this.hookAdapter());
  }

  /** Nest calls this after `main.ts` has added its global enhancers and before it binds any route. */
  async configure(): Promise<void> {
    // With Nest's option `preview`, no constructor has run.
    if (!this.application) return;
    const { config, options, patches, features } = this.application;
    const adapter = this.adapterHost.httpAdapter;
    this.hookAdapter();
    hookParsedBody(adapter);
    // Only now, so that it stands around whatever `main.ts` has made of `reply`.
    patches.push(watchReplies(adapter));
    if (options.problemDetails) addLastFilter(config, new ProblemDetailsFilter(adapter, this.application));
    this.markRunning();
    for (const feature of features.values()) await feature.beforeRoutes?.();
  }

  async onModuleInit(): Promise<void> {
    await this.proveHooks();
    this.application.checkNames();
    checkRepresentations(this.application, this.assemblers);
    processorsOf(this.application).find();
    checkPageParameters(this.application);
    this.markRunning();
    for (const feature of this.application.features.values()) feature.start?.(this.adapterHost.httpAdapter);
  }

  onApplicationShutdown(): void {
    runningApplications.delete(this.application);
  }

  private async proveHooks(): Promise<void> {
    const { config, modules, patches } = this.application;
    await proveHandlerCalls(this.contexts);
    const enhancers = [...config.getGlobalInterceptors(), ...instancesIn(modules, 'injectables')];
    await serializerPatches.prove([...enhancers, ...instancesIn(modules, 'providers')]);
    for (const each of enhancers) meetCache(each);
    for (const patch of patches) await patch.prove();
  }

  private markRunning(): void {
    if (!runningApplications.has(this.application)) this.application.routes.reset();
    runningApplications.add(this.application);
  }

  private hookAdapter(): void {
    const adapter = this.adapterHost.httpAdapter;
    if (!adapter || adapter === this.hookedAdapter) return;
    this.hookedAdapter = adapter;
    hookRequestStart(adapter, this.application);
  }
}
