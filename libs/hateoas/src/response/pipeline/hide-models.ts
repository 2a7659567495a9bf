import { Logger, StreamableFile } from '@nestjs/common';
import { represent } from '../../assemblers/represent.js';
import { after } from '../../core/concurrency/maybe-async.js';
import { holdsModel, isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { Doubt } from '../changes/doubt.js';
import type { Endpoint } from '../handling/endpoints.js';
import type { Handling } from '../handling/handling.js';
import { warnOfSpreadModel } from '../handling/mistakes.js';
import { WaitingModels } from '../payloads/waiting-models.js';
import { dataSchemaOf } from '../serialization/response-schema.js';
import { pipelineOf } from './pipeline.js';

/** For each handler that has given models. */
const hasWarned = new WeakMap<Endpoint, boolean>();

/** Whether this handler's interceptors see payloads, and not models. */
export function hidesModels({ request, endpoint, represents }: Handling): boolean {
  return endpoint.sendsResult && (represents || request.application.options.interceptorsSee === 'payloads');
}

/** Just inside the interceptors: gives what they are to see of the handler's result. */
export function hideModels(result: unknown, handling: Handling): unknown {
  handling.watcher = undefined;
  handling.wasReached = true;
  const { request, endpoint } = handling;
  const isPlain = handling.represents && isData(result) && !isModel(result);
  if (!isPlain && !holdsModel(result)) return result;

  const processing = pipelineOf(request.application).newProcessing(request);
  const assembled = (data: object): unknown =>
    after(
      represent(endpoint.representation!, data, request, () => (handling.isPersonal = true)),
      (model) => {
        warnOfSpreadModel(model, handling);
        return model;
      },
    );
  const models = isPlain ? assembled(result) : result;
  if (handling.interceptors.length === 0 && !(isPlain && (dataSchemaOf(request) || hasToJson(result))))
    return models;
  // Processors run first, so that the interceptors also filter a payload that one of them replaced.
  return after(
    after(models, (each) => processing.run(each)),
    (processed) =>
      keepWaiting(
        WaitingModels.of(processed as object, isPlain ? result : undefined, processing.isPersonal),
        handling,
      ).data,
  );
}

/** Leaves the models with the request. */
export function keepWaiting(waiting: WaitingModels, handling: Handling): WaitingModels {
  if (!hasWarned.has(handling.endpoint)) hasWarned.set(handling.endpoint, false);
  return (handling.watcher = waiting);
}

export function waitingOf({ watcher }: Handling): WaitingModels | undefined {
  return watcher as WaitingModels | undefined;
}

/** Just outside the interceptors: gives their result with the models that waited. */
export function showModels(result: unknown, handling: Handling): unknown {
  const waiting = waitingOf(handling);
  if (!waiting || !isData(result) || isModel(result)) return result;
  try {
    return handling.request.run(() => waiting.show(result, !handling.represents));
  } catch (error) {
    if (!(error instanceof Doubt)) throw error;
    throw new Doubt(
      `Cannot put the links back on the result of ${handling.endpoint.name}: after its interceptors, ${error.message}. Let them keep a field that identifies each payload.`,
    );
  }
}

/** Under `@Represent`, Fastify's schema was written for the plain answer, so it filters that as a last interceptor would. */
export function withDataSchema(result: unknown, handling: Handling): unknown {
  const waiting = waitingOf(handling);
  const schema = waiting && handling.represents ? dataSchemaOf(handling.request) : undefined;
  if (!schema || !isData(result) || holdsModel(result)) return result;
  try {
    const filtered = schema.filter(result);
    waiting!.sawCopy(result, filtered, true);
    handling.hasAppliedSchema = true;
    return filtered;
  } catch (error) {
    // Where no client gets the plain answer, the schema may be meant for the assembler's payload.
    if (handling.endpoint.representation!.always && result === waiting!.data) return result;
    throw error;
  }
}

/** An interceptor with a cache of its own answers with payloads whose models are gone. */
export function warnIfSkipped(result: unknown, handling: Handling): void {
  const { endpoint, wasReached, watcher } = handling;
  if (wasReached || watcher || !hidesModels(handling) || hasWarned.get(endpoint) !== false || !isData(result))
    return;
  hasWarned.set(endpoint, true);
  new Logger('HateoasModule').warn(
    `An interceptor of ${endpoint.name} answered without its handler, so the answer has no links. Use CacheInterceptor, or cache in the service.`,
  );
}

/** A `toJSON` hides fields from the plain answer, as an interceptor does, and an assembler's copy of the row has none. */
function hasToJson(result: object): boolean {
  const found = new Set([result]);
  for (const value of found) {
    if (isModel(value)) continue;
    if ('toJSON' in (value as object)) return true;
    for (const name of Object.keys(value)) {
      const field: unknown = Reflect.getOwnPropertyDescriptor(value, name)!.value;
      if (isSearchable(field)) found.add(field);
    }
  }
  return false;
}

function isData(result: unknown): result is object {
  if (!isSearchable(result) || result instanceof StreamableFile || result instanceof Response) return false;
  return !(Symbol.asyncIterator in result);
}
