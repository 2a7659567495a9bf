import {
  type CanActivate,
  type DynamicModule,
  Get,
  Inject,
  Module,
  type ModuleMetadata,
  Req,
  Res,
  type Type,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { type Check, OptionChecks } from '../core/options/option-checks.js';
import type { HttpRequest } from '../nest/http-request.js';
import { OwnController } from '../nest/own-controller.js';
import { setResponseHeader } from '../nest/response-headers.js';
import { rootPathOf } from '../routes/root-path.js';
import { RouteTable } from '../routes/route-table.js';
import { contentSecurityPolicy, explorerPage } from './explorer-page.js';

interface ExplorerOptions {
  /** `explorer` by default, under the global prefix. */
  path?: string;
  /** The path that it opens first. By default the API's root. */
  start?: string;
  /** Protect the page. A browser opens it with no `Authorization` header of yours, so use cookies or Basic. */
  guards?: Type<CanActivate>[];
  /** The modules that provide what the guards inject. */
  imports?: ModuleMetadata['imports'];
  /** Bearer tokens that the page offers to use. Everyone who can open it can read them, so list only those of a demo. */
  tokens?: string[];
  /** By default, true unless `NODE_ENV` is `production`. */
  enabled?: boolean;
}

const checks = new OptionChecks('HalExplorerModule');
const CHECKS: Record<keyof ExplorerOptions, Check> = {
  path: checks.must('a path', (value) => typeof value === 'string'),
  start: checks.must(
    'a path such as /api',
    (value) => typeof value === 'string' && !/^(?:[a-z]+:|\/\/)/i.test(value),
  ),
  guards: checks.must('a list of guard classes', Array.isArray),
  imports: checks.must('a list of modules', Array.isArray),
  tokens: checks.listOf(checks.text()),
  enabled: checks.boolean(),
};

/**
 * Serves a page for browsing the API.
 * @example imports: [HalExplorerModule.forRoot()]
 */
@Module({})
export class HalExplorerModule {
  static forRoot(options: ExplorerOptions = {}): DynamicModule {
    checks.checkFields(options, CHECKS);
    const { enabled = process.env.NODE_ENV !== 'production', imports } = options;
    return { module: HalExplorerModule, imports, controllers: enabled ? [createController(options)] : [] };
  }
}

function createController({ path = 'explorer', start, guards = [], tokens = [] }: ExplorerOptions): Type {
  @OwnController(path, guards)
  class HalExplorerController {
    private start = start?.replace(/^(?!\/)/, '/');

    constructor(
      @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
      @Inject(ApplicationConfig) private readonly config: ApplicationConfig,
      @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    ) {}

    // It answers by itself, so that no interceptor wraps the page in an envelope.
    @Get()
    page(@Req() request: HttpRequest, @Res() response: unknown): void {
      this.start ??= rootPathOf(new RouteTable(this.config, this.modules), this.config);
      setResponseHeader(response, 'Content-Type', 'text/html; charset=utf-8');
      setResponseHeader(response, 'Content-Security-Policy', contentSecurityPolicy());
      setResponseHeader(response, 'X-Content-Type-Options', 'nosniff');
      setResponseHeader(response, 'Referrer-Policy', 'no-referrer');
      this.adapterHost.httpAdapter.reply(
        response,
        explorerPage(this.start, request.url.split('?', 1)[0]!, tokens),
        200,
      );
    }
  }
  return HalExplorerController;
}
