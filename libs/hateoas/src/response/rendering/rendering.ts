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
import { type HateoasApplication, perApplication } from '../../request/hateoas-application.js';
import { translatorFor } from '../../request/messages.js';
import type { RequestContext } from '../../request/request-context.js';
import { complete } from '../completion/complete.js';
import { linkVerdictsOf, type LinkVerdicts } from '../guards/link-verdicts.js';
import { handlingOf } from '../handling/handling.js';
import { refuseOpenSelf } from '../handling/mistakes.js';
import { dataSchemaOf } from '../serialization/response-schema.js';
import { serializeModels, throughSerializer } from '../serialization/serialize-model.js';
import { LinkFinisher } from './link-finisher.js';
import { ResourceBuilder } from './resource-builder.js';

export const renderingOf = perApplication((application) => new Rendering(application));

/** A value with models, as the interceptors let it out. */
export interface Sendable {
  readonly value: unknown;
  readonly withForms: boolean;
  /** Whether processors and expansions have run, before the interceptors. */
  readonly isComplete?: boolean;
  /** Whether Fastify's response schema has filtered it already. */
  readonly hasPassedSchema?: boolean;
}

/** One application's last steps from models to resources. */
class Rendering {
  private readonly fields: RouteFields;
  private hasWarned = false;

  constructor(private readonly application: HateoasApplication) {
    this.fields = new RouteFields(application.paging);
  }

  /** The steps that may wait. Link guards come last, since a search of serialised payloads is faster. */
  prepare(
    { value: given, withForms, isComplete, hasPassedSchema }: Sendable,
    request: RequestContext,
  ): MaybePromise<unknown> {
    const schema = hasPassedSchema ? undefined : dataSchemaOf(request);
    const verdicts = linkVerdictsOf(this.application, request);
    return inTurn(given, [
      (value) => (isComplete ? value : complete(value, request, !schema)),
      (value) => serializeModels(value, withForms),
      (value) => (schema ? throughSerializer(value as object, schema, { withForms }) : value),
      (value) => {
        if (request.hasOpenSelf) refuseOpenSelf(value);
        return after(verdicts?.ask(linksIn(value, withForms)), () => value);
      },
    ]);
  }

  halFor(request: RequestContext | undefined): HalConfiguration {
    return handlingOf(request)?.endpoint.hal ?? this.application.hal;
  }

  builder(
    request: RequestContext | undefined,
    withForms: boolean,
    verdicts: LinkVerdicts | undefined = linkVerdictsOf(this.application, request),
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
      ? new FormBuilder(this.fields, translate, links, request && replacingOf(request.http))
      : undefined;
    return new ResourceBuilder(names, links, forms, this.warnOfReservedKey);
  }

  private readonly warnOfReservedKey = (path: string): void => {
    if (this.hasWarned) return;
    this.hasWarned = true;
    new Logger('HateoasModule').warn(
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
        for (const { target, alsoNeeds, choices } of link.affordances as RouteAffordance[]) {
          links.push(target, ...(alsoNeeds ? [alsoNeeds] : []));
          for (const choice of choices?.values() ?? []) links.push(choice.link);
        }
    }
  });
  return links;
}
