import { Logger, StreamableFile } from '@nestjs/common';
import { represent } from '../../assemblers/represent.js';
import { after } from '../../core/concurrency/maybe-async.js';
import { holdsModel, isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import type { Endpoint } from '../handling/endpoints.js';
import type { Handling } from '../handling/handling.js';
import { lift } from '../payloads/lift.js';
import { Doubt } from '../payloads/match-rows.js';
import { WaitingModels } from '../payloads/waiting-models.js';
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
  const models = isPlain ? represent(endpoint.representation!, result, request.application) : result;
  if (handling.interceptors.length === 0) return models;
  // Processors run first, so that the interceptors also filter a payload that one of them replaced.
  return after(
    after(models, (each) => processing.run(each)),
    (processed) => {
      const bare = keepWaiting(processed, handling, processing.isPersonal);
      return isPlain ? result : bare;
    },
  );
}

/** Leaves the models with the request, and gives their plain data. */
export function keepWaiting(models: unknown, handling: Handling, isPersonal = false): unknown {
  const root = lift(models);
  if (root && !hasWarned.has(handling.endpoint)) hasWarned.set(handling.endpoint, false);
  handling.watcher = root && new WaitingModels(root, isPersonal);
  return root ? root.bare : models;
}

export function waitingOf({ watcher }: Handling): WaitingModels | undefined {
  return watcher as WaitingModels | undefined;
}

/** Just outside the interceptors: gives their result with the models that waited. */
export function showModels(result: unknown, handling: Handling): unknown {
  const waiting = waitingOf(handling);
  if (!waiting || !isData(result) || isModel(result)) return result;
  try {
    return handling.represents ? waiting.unwrap(result) : waiting.putBack(result);
  } catch (error) {
    if (!(error instanceof Doubt)) throw error;
    throw new Doubt(
      `Cannot put the links back on the result of ${handling.endpoint.name}: after its interceptors, ${error.message}. Let them keep a field that identifies each payload.`,
    );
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

function isData(result: unknown): result is object {
  if (!isSearchable(result) || result instanceof StreamableFile || result instanceof Response) return false;
  return !(Symbol.asyncIterator in result);
}
