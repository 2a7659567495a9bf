import { runningApplications } from '../application/running-applications.js';
import { cacheStatus, toStoredDocument } from '../cache/stored-model.js';
import { HalConfiguration } from '../media/hal/hal-configuration.js';
import { HalWriter } from '../media/hal/hal-writer.js';
import type { Resource } from '../media/resource.js';
import { asModel } from '../model/entity-model.js';
import { DETAILS } from '../model/model-state.js';
import { RelationNames } from '../relation/relation-names.js';
import { currentRequest, type RequestContext } from '../request/request-context.js';
import { noteSerializer } from '../serialization/defer-serializer.js';
import { LinkFinisher } from './link-finisher.js';
import type { Pipeline } from './pipeline.js';
import { ResourceBuilder } from './resource-builder.js';

const DEFAULT_NAMES = new RelationNames();

/** A model's `toJSON`: with the options of the request's application, else of the only one running, else the defaults. */
export function toJsonAnywhere(model: object): unknown {
  const [only] = runningApplications.size === 1 ? runningApplications : [];
  const toJson = (currentRequest()?.application ?? only)?.toJson;
  if (toJson) return toJson(model);
  const links = new LinkFinisher(undefined, undefined, undefined, undefined);
  return toHal(
    new ResourceBuilder(DEFAULT_NAMES, links, undefined, () => undefined).document(model),
    new HalConfiguration(),
  );
}

export function toJsonWith(pipeline: Pipeline, model: object): unknown {
  const request = currentRequest();
  // What a cache stores keeps its guarded links: each hit asks the guards for its own caller.
  const isStored = cacheStatus(request) === 'MISS';
  const resource = pipeline
    .builder(request, isStored ? undefined : pipeline.newVerdicts(), false)
    .document(withPendingSerializers(model, request));
  const hal = toHal(resource, pipeline.endpoints.of(request).hal);
  return isStored ? toStoredDocument(hal, resource, request!.base) : hal;
}

/** JSON has no classes, so a serializer further out could no longer tell what to exclude. */
function withPendingSerializers(model: object, request: RequestContext | undefined): object {
  const passed = asModel(model)[DETAILS]?.serializers ?? [];
  const pending = request?.serializers?.filter(
    ({ interceptor }) => !passed.some((each) => each.interceptor === interceptor),
  );
  return (pending ?? []).reduceRight(noteSerializer, model);
}

function toHal(resource: Resource, hal: HalConfiguration): object {
  return JSON.parse(new HalWriter({ hal, stringify: JSON.stringify }).document(resource)) as object;
}
