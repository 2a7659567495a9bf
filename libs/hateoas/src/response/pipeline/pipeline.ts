import { Logger } from '@nestjs/common';
import { after, inTurn, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { Link } from '../../core/link/link.js';
import type { HalConfiguration } from '../../core/media/hal/hal-configuration.js';
import { visitModels } from '../../core/model/model-children.js';
import { LINKS } from '../../core/model/model-state.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { FormBuilder } from '../../forms/form-builder.js';
import { RouteFields } from '../../forms/route-fields.js';
import { ownScopeOf } from '../../linking/link-scope.js';
import { replacingOf } from '../../nest/json-settings.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { translatorFor } from '../../request/messages.js';
import type { RequestContext } from '../../request/request-context.js';
import { LinkFinisher } from '../document/link-finisher.js';
import { Negotiation } from '../document/negotiation.js';
import { ResourceBuilder } from '../document/resource-builder.js';
import { expandRequested } from '../expansion/expansions.js';
import { LinkVerdicts } from '../guards/link-verdicts.js';
import { RouteGuards } from '../guards/route-guards.js';
import { Endpoints } from '../handling/endpoints.js';
import { handlingOf } from '../handling/handling.js';
import { warnOfOpenSelf } from '../handling/mistakes.js';
import { settlePromises } from '../payloads/settle-promises.js';
import { Processors } from '../processors/processor-list.js';
import { Processing } from '../processors/processors.js';
import { dataSchemaOf, withResponseSchema } from '../serialization/response-schema.js';
import { serializeModels } from '../serialization/serialize-model.js';

const logger = new Logger('HateoasModule');

const pipelines = new WeakMap<HateoasApplication, Pipeline>();

export function pipelineOf(application: HateoasApplication): Pipeline {
  let pipeline = pipelines.get(application);
  if (!pipeline) pipelines.set(application, (pipeline = new Pipeline(application)));
  return pipeline;
}

/** A handler's result after every step that may wait. */
export interface Prepared {
  readonly value: unknown;
  readonly verdicts: LinkVerdicts | undefined;
}

/** One application's steps from a model to a resource: processors, expansions, serialisation, link guards. */
export class Pipeline {
  readonly endpoints: Endpoints;
  readonly negotiation: Negotiation;
  private readonly guards: RouteGuards | undefined;
  private readonly fields: RouteFields;
  private readonly processors: Processors;
  private hasWarned = false;

  constructor(readonly application: HateoasApplication) {
    const { linkGuards } = application.options;
    this.endpoints = new Endpoints(application);
    this.negotiation = new Negotiation(application.options.mediaTypes);
    this.guards = linkGuards?.length ? new RouteGuards(application, linkGuards) : undefined;
    this.processors = new Processors(application.modules);
    this.fields = new RouteFields(application.paging);
  }

  start(): void {
    this.processors.find();
  }

  prepare(result: unknown, request: RequestContext, withForms: boolean): MaybePromise<Prepared> {
    const verdicts = this.newVerdicts(request);
    const processing = this.newProcessing(request);
    const prepared = inTurn(result, [
      (value) => processing.run(value, !dataSchemaOf(request)),
      (value) => expandRequested(value, request, processing, verdicts),
      (value) => withResponseSchema(value, request),
      serializeModels,
      (value) => (handlingOf(request)?.watcher?.hasSeenSerializer ? settlePromises(value) : value),
      (value) => after(verdicts?.ask(linksIn(value, withForms)), () => value),
    ]);
    return after(prepared, (value) => {
      if (request.hasOpenSelf) warnOfOpenSelf(value);
      return { value, verdicts };
    });
  }

  newProcessing(request: RequestContext): Processing {
    return new Processing(this.processors.current(), request);
  }

  halFor(request: RequestContext | undefined): HalConfiguration {
    return handlingOf(request)?.endpoint.hal ?? this.application.hal;
  }

  /** Verdicts that nobody has asked for hide every guarded link. */
  newVerdicts(caller: RequestContext | undefined): LinkVerdicts | undefined {
    return this.guards && new LinkVerdicts(this.guards, this.application.routes, caller);
  }

  builder(
    request: RequestContext | undefined,
    verdicts: LinkVerdicts | undefined,
    withForms: boolean,
  ): ResourceBuilder {
    const { options, names } = this.application;
    const translate = options.messages && translatorFor(options.messages, request?.http);
    const links = new LinkFinisher(
      request ?? ownScopeOf(this.application),
      options.curieProvider,
      translate,
      verdicts,
    );
    const forms = withForms
      ? new FormBuilder(this.fields, translate, links.rebase, {
          comparesRows: options.interceptorsSee === 'payloads',
          replaced: request && replacingOf(request.http),
        })
      : undefined;
    return new ResourceBuilder(names, links, forms, this.warnOfReservedKey);
  }

  private readonly warnOfReservedKey = (path: string): void => {
    if (this.hasWarned) return;
    this.hasWarned = true;
    logger.warn(
      `The payload at ${path} has its own _links, _embedded or _templates. They are left out, here and from now on without notice.`,
    );
  };
}

function linksIn(value: unknown, withForms: boolean): Link[] {
  const links: Link[] = [];
  visitModels(value, (model) => {
    for (const link of model[LINKS]) {
      links.push(link);
      if (withForms)
        for (const { target, alsoNeeds } of link.affordances as RouteAffordance[])
          links.push(target, ...(alsoNeeds ? [alsoNeeds] : []));
    }
  });
  return links;
}
