import { Logger } from '@nestjs/common';
import type { HateoasApplication } from '../application/hateoas-application.js';
import { mapBounded } from '../concurrency/map-bounded.js';
import { after, type MaybePromise } from '../concurrency/maybe-async.js';
import type { RouteAffordance } from '../forms/afford.js';
import { FormBuilder } from '../forms/form-builder.js';
import { RouteFields } from '../forms/route-fields.js';
import { LinkVerdicts } from '../guards/link-verdicts.js';
import { RouteGuards } from '../guards/route-guards.js';
import type { Link } from '../link/link.js';
import { asModel } from '../model/entity-model.js';
import { modelsIn, visitModels, withModels } from '../model/model-children.js';
import { isModel, LINKS } from '../model/model-state.js';
import { translatorFor } from '../request/messages.js';
import type { RequestContext } from '../request/request-context.js';
import { serializeModel } from '../serialization/serialize-model.js';
import { Endpoints } from './endpoints.js';
import { expand, requestedExpansions } from './expansions.js';
import { LinkFinisher } from './link-finisher.js';
import { findProcessors, Processing, type Processor } from './processors.js';
import { ResourceBuilder } from './resource-builder.js';

const logger = new Logger('HateoasModule');

/** A handler's result after every step that may wait. */
export interface Prepared {
  readonly value: unknown;
  readonly verdicts: LinkVerdicts | undefined;
}

/** One application's steps from a model to a resource: processors, expansions, link guards, serialisation. */
export class Pipeline {
  readonly endpoints: Endpoints;
  private readonly guards: RouteGuards | undefined;
  private readonly fields: RouteFields;
  private processors: readonly Processor[] = [];
  private hasWarned = false;

  constructor(readonly application: HateoasApplication) {
    const { linkGuards } = application.options;
    this.endpoints = new Endpoints(application.hal);
    this.guards = linkGuards?.length ? new RouteGuards(application, linkGuards) : undefined;
    this.fields = new RouteFields(application.paging);
  }

  async start(): Promise<void> {
    this.processors = findProcessors(this.application.modules);
    if (this.application.options.mediaTypes?.length) await this.fields.loadOptionalPackages();
  }

  prepare(result: unknown, request: RequestContext, withForms: boolean): MaybePromise<Prepared> {
    const verdicts = this.newVerdicts();
    const processing = new Processing(this.processors, request);
    const names = requestedExpansions(request.query);
    // After a write the work is done, and a handler that reads the parameter itself may know more names.
    const refusesUnknown = isRead(request) && !this.endpoints.of(request).readsExpand;

    const processed = processing.run(result);
    const expanded = after(processed, (value) =>
      names.length > 0 ? expand(value, names, { request, processing, verdicts, refusesUnknown }) : value,
    );
    const guarded = after(expanded, (value) =>
      after(verdicts?.ask(linksIn(value, withForms), request), () => value),
    );
    return after(after(guarded, serializeModels), (value) => ({ value, verdicts }));
  }

  /** Verdicts that nobody has asked for hide every guarded link. */
  newVerdicts(): LinkVerdicts | undefined {
    return this.guards && new LinkVerdicts(this.guards, this.application.routes);
  }

  builder(
    request: RequestContext | undefined,
    verdicts: LinkVerdicts | undefined,
    withForms: boolean,
  ): ResourceBuilder {
    const { options, names, ownScope } = this.application;
    const translate = options.messages && translatorFor(options.messages, request?.http);
    const links = new LinkFinisher(request ?? ownScope, options.curieProvider, translate, verdicts);
    const forms = withForms ? new FormBuilder(this.fields, translate, links.rebase) : undefined;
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

export function isRead({ http: { method } }: RequestContext): boolean {
  return method === 'GET' || method === 'HEAD';
}

function linksIn(value: unknown, withForms: boolean): Link[] {
  const links: Link[] = [];
  visitModels(value, (model) => {
    for (const link of model[LINKS]) {
      links.push(link);
      if (withForms) for (const { target } of link.affordances as RouteAffordance[]) links.push(target);
    }
  });
  return links;
}

function serializeModels(value: unknown): MaybePromise<unknown> {
  if (isModel(value)) return serializeModel(asModel(value), false);
  return after(
    mapBounded(modelsIn(value), ({ model }) => serializeModel(asModel(model), false)),
    (models) => withModels(value, models.values()),
  );
}
