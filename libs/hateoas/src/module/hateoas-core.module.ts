import {
  Global,
  Inject,
  Module,
  type NestModule,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { Assemblers } from '../assemblers/assemblers.js';
import { checkRepresentations } from '../assemblers/represent.js';
import { renderModelsWith } from '../core/model/model-json.js';
import { EntityLinks } from '../linking/entity-links.js';
import { LinkFactory } from '../linking/link-factory.js';
import { LinkResolver } from '../linking/link-resolver.js';
import { hookHandlerCalls } from '../nest/handler-calls.js';
import { hookParsedBody, hookRequestStart } from '../request/adapter-hooks.js';
import { describeControllers } from '../request/api-descriptions.js';
import { APPLICATION, HateoasApplication } from '../request/hateoas-application.js';
import { runningApplications } from '../request/running-applications.js';
import { watchReplies } from '../response/pipeline/late-models.js';
import { toJsonAnywhere } from '../response/pipeline/model-to-json.js';
import { Pipeline, pipelineOf } from '../response/pipeline/pipeline.js';
import { ProblemDetailsFilter } from '../response/problem/problem-details.filter.js';
import { runHandler } from '../response/run-handler.js';
import { hookSerializers } from '../response/serialization/serializer-hooks.js';
import { loadTransformerMetadata } from '../schema/transformer-metadata.js';
import { checkOptions } from './check-options.js';

export const OPTIONS = Symbol('HateoasOptions');

renderModelsWith(toJsonAnywhere);

let hasHookedNest = false;

/** Once for the process, and only if it has an application with the module. */
function hookNest(): void {
  if (hasHookedNest) return;
  hasHookedNest = true;
  hookHandlerCalls(runHandler);
  hookSerializers();
}

async function createApplication(
  config: ApplicationConfig,
  modules: ModulesContainer,
  options: unknown = {},
): Promise<HateoasApplication> {
  if ([...modules.values()].filter(({ providers }) => providers.has(OPTIONS)).length > 1) {
    throw new Error(
      'HateoasModule is configured more than once. Call forRoot or forRootAsync in the root module only.',
    );
  }
  const application = new HateoasApplication(checkOptions(options), config, modules);
  await loadTransformerMetadata();
  describeControllers(application);
  return application;
}

/** Has no options of its own, so an application has one however often it imports `HateoasModule`. */
@Global()
@Module({
  providers: [
    {
      provide: APPLICATION,
      useFactory: createApplication,
      inject: [ApplicationConfig, ModulesContainer, { token: OPTIONS, optional: true }],
    },
    LinkFactory,
    LinkResolver,
    EntityLinks,
    Assemblers,
  ],
  exports: [APPLICATION, LinkFactory, LinkResolver, EntityLinks, Assemblers],
})
export class HateoasCoreModule implements NestModule, OnModuleInit, OnApplicationShutdown {
  private readonly pipeline: Pipeline;
  private hookedAdapter: unknown;

  constructor(
    @Inject(APPLICATION) private readonly application: HateoasApplication,
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Inject(Assemblers) private readonly assemblers: Assemblers,
  ) {
    this.pipeline = pipelineOf(application);
    hookNest();
    // A testing module gets its adapter later. Early versions of Nest 11 do not say when.
    this.hookAdapter();
    (adapterHost as Partial<HttpAdapterHost>).init$?.subscribe(() => this.hookAdapter());
  }

  /** Nest calls this after `main.ts` has added its global enhancers and before it binds any route. */
  configure(): void {
    const { config, options } = this.application;
    const adapter = this.adapterHost.httpAdapter;
    this.hookAdapter();
    hookParsedBody(adapter);
    // The first filter is the last to be asked.
    if (options.problemDetails)
      config.getGlobalFilters().unshift(new ProblemDetailsFilter(adapter, this.pipeline));
    this.markRunning();
  }

  onModuleInit(): void {
    checkRepresentations(this.application, this.assemblers);
    this.pipeline.start();
    this.markRunning();
    for (const feature of this.application.features.values()) feature.start?.(this.adapterHost.httpAdapter);
  }

  onApplicationShutdown(): void {
    runningApplications.delete(this.application);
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
    watchReplies(adapter);
  }
}
