import { HalConfiguration } from '../../core/media/hal/hal-configuration.js';
import { HalWriter } from '../../core/media/hal/hal-writer.js';
import type { Resource } from '../../core/media/resource.js';
import { asModel } from '../../core/model/entity-model.js';
import { DETAILS } from '../../core/model/model-state.js';
import { RelationNames } from '../../core/relation/relation-names.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { runningApplications } from '../../request/running-applications.js';
import { LinkFinisher } from './link-finisher.js';
import { ResourceBuilder } from './resource-builder.js';
import { linkVerdictsOf } from '../guards/link-verdicts.js';
import { handlingOf } from '../handling/handling.js';
import { noteSerializer } from '../serialization/defer-serializer.js';
import { noticeModel } from './late-models.js';
import { renderingOf } from './rendering.js';

const DEFAULT_NAMES = new RelationNames();

/** A model's `toJSON`: with the options of the request's application, else of the only one running, else the defaults. */
export function toJsonAnywhere(model: object): unknown {
  noticeModel(currentRequest());
  const [only] = runningApplications.size === 1 ? runningApplications : [];
  const application = currentRequest()?.application ?? only;
  if (application) return toJsonWith(application, model);
  const links = new LinkFinisher(undefined, undefined, undefined, undefined);
  return toHal(
    new ResourceBuilder(DEFAULT_NAMES, links, undefined, () => undefined).document(model),
    new HalConfiguration(),
  );
}

function toJsonWith(application: HateoasApplication, model: object): unknown {
  const request = currentRequest();
  const rendering = renderingOf(application);
  const resource = rendering
    .builder(request, false, linkVerdictsOf(application))
    .document(withPendingSerializers(application.screen(model), request));
  return toHal(resource, rendering.halFor(request));
}

/** JSON has no classes, so a serializer further out could no longer tell what to exclude. */
function withPendingSerializers(model: object, request: RequestContext | undefined): object {
  const passed = asModel(model)[DETAILS]?.serializers ?? [];
  const pending = handlingOf(request)?.pendingSerializers?.filter(
    ({ interceptor }) => !passed.some((each) => each.interceptor === interceptor),
  );
  return (pending ?? []).reduceRight(noteSerializer, model);
}

function toHal(resource: Resource, hal: HalConfiguration): object {
  return JSON.parse(new HalWriter({ hal, stringify: JSON.stringify }).document(resource)) as object;
}
