import {
  type CanActivate,
  type DynamicModule,
  Get,
  Inject,
  Module,
  type ModuleMetadata,
  NotAcceptableException,
  NotFoundException,
  Param,
  Res,
  type Type,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import Negotiator from 'negotiator';
import { describeValue } from '../core/link/describe-value.js';
import { RepresentationModel } from '../core/model/representation-model.js';
import { type Check, OptionChecks } from '../core/options/option-checks.js';
import { HateoasModule } from '../module/hateoas.module.js';
import { headerText } from '../nest/http-request.js';
import { OwnController } from '../nest/own-controller.js';
import { addVary, setResponseHeader } from '../nest/response-headers.js';
import { APPLICATION, type ApplicationRef } from '../request/hateoas-application.js';
import { translatorFor } from '../request/messages.js';
import { currentRequest } from '../request/request-context.js';
import { withQualityAlone } from '../response/rendering/negotiation.js';
import { completeAndRespond } from '../response/rendering/responder.js';
import { toAlps } from './alps-profile.js';
import { describeItem } from './describe-item.js';
import { toJsonSchema } from './json-schema-profile.js';
import { Profiles } from './profiles.js';
import { DescribeRoot } from './root-links.js';

interface ProfileOptions {
  /** `profile` by default. */
  path?: string;
  /** Also serves `/`, with a link to each exposed collection. Off by default. */
  root?: boolean;
  guards?: Type<CanActivate>[];
  /** The modules that provide what the guards inject. */
  imports?: ModuleMetadata['imports'];
}

const checks = new OptionChecks('ProfileModule');
const CHECKS: Record<keyof ProfileOptions, Check> = {
  path: checks.must(
    'a path such as profile',
    (value) => typeof value === 'string' && /^[^:*{}]*\w[^:*{}]*$/.test(value),
  ),
  root: checks.boolean(),
  guards: checks.must('a list of guard classes', Array.isArray),
  imports: checks.must('a list of modules', Array.isArray),
};

const ALPS = 'application/alps+json';
const JSON_SCHEMA = 'application/schema+json';
const OFFERED = [ALPS, JSON_SCHEMA, 'application/json'];

/**
 * Describes each exposed collection as ALPS and as JSON Schema.
 * @example imports: [ProfileModule.forRoot({ root: true })]
 */
@Module({})
export class ProfileModule {
  static forRoot(options: ProfileOptions = {}): DynamicModule {
    checks.checkFields(options, CHECKS);
    const controller = profileController(options);
    const index = options.root ? indexController(options) : undefined;
    const useFactory = ({ application }: ApplicationRef): Profiles =>
      new Profiles(application, controller, index);
    return {
      module: ProfileModule,
      imports: [HateoasModule, ...(options.imports ?? [])],
      controllers: index ? [index, controller] : [controller],
      providers: [{ provide: Profiles, useFactory, inject: [APPLICATION] }],
    };
  }
}

// These routes answer by themselves, so that no interceptor renames their keys or wraps them in an envelope.
async function sendModel(
  model: RepresentationModel,
  response: unknown,
  { httpAdapter }: HttpAdapterHost,
): Promise<void> {
  httpAdapter.reply(response, await completeAndRespond(model, currentRequest()!), 200);
}

function indexController({ guards = [] }: ProfileOptions): Type {
  @OwnController(undefined, guards, { inOpenApi: true })
  class IndexController {
    constructor(
      @Inject(Profiles) private readonly profiles: Profiles,
      @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    ) {}

    @Get()
    @DescribeRoot
    index(@Res() response: unknown): Promise<void> {
      return sendModel(this.profiles.index(), response, this.adapterHost);
    }
  }
  return IndexController;
}

function profileController({ path = 'profile', guards = [] }: ProfileOptions): Type {
  @OwnController(path, guards)
  class ProfileController {
    constructor(
      @Inject(Profiles) private readonly profiles: Profiles,
      @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    ) {}

    @Get()
    list(@Res() response: unknown): Promise<void> {
      return sendModel(this.profiles.list(), response, this.adapterHost);
    }

    @Get(':name')
    show(@Param('name') name: string, @Res() response: unknown): void {
      const { http, application } = currentRequest()!;
      const exposed = this.profiles.named(name);
      if (!exposed) throw new NotFoundException(`There is no profile ${describeValue(name)}.`);

      addVary(response, 'Accept');
      const accept = withQualityAlone(headerText(http, 'accept')?.trim() || '*/*');
      const type = new Negotiator({ headers: { accept } }).mediaType(OFFERED);
      if (!type)
        throw new NotAcceptableException(
          `The Accept header allows none of the types on offer: ${OFFERED.join(', ')}.`,
        );

      const { messages } = application.options;
      if (messages) addVary(response, 'Accept-Language');
      const item = describeItem(
        exposed,
        this.profiles.all(),
        application,
        translatorFor(messages ?? {}, http),
      );
      const document =
        type === JSON_SCHEMA
          ? toJsonSchema(item)
          : toAlps(item, (target) => this.profiles.linkTo(target).href);
      setResponseHeader(response, 'Content-Type', `${type}; charset=utf-8`);
      this.adapterHost.httpAdapter.reply(response, JSON.stringify(document), 200);
    }
  }
  return ProfileController;
}
