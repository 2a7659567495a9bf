import type { AbstractHttpAdapter } from '@nestjs/core';
import { ModelSearch, OBJECTS_AT_A_GLANCE } from '../../core/model/model-search.js';
import { hookReply, type Reply } from '../../nest/hooks/adapter-reply.js';
import type { Patch } from '../../nest/hooks/patch.js';
import type { RequestContext } from '../../request/request-context.js';
import { type Handling, handlingOf } from '../handling/handling.js';
import { completeAndRespond } from './responder.js';

/*
 * Searching a large result for models costs more than sending it. So where nothing suggests a model, only
 * the start of the result is searched. A model further on gives itself away when the adapter calls its
 * `toJSON`, and then the response is written again with every step.
 */

const MET_MODEL = new Error('The result holds a model, and is written again.');
const WATCHED = Symbol('watchedHandling');

interface Watchable {
  [WATCHED]?: Handling;
}
type OnSend = (
  request: unknown,
  response: Watchable,
  body: unknown,
  done: (error: unknown, body?: unknown) => void,
) => void;

/** A search that is cut short where nothing suggests a model. */
export function searchFor({ request, endpoint }: Handling): ModelSearch {
  return new ModelSearch(
    false,
    endpoint.givesModels || request.hasBuiltLinks ? Infinity : OBJECTS_AT_A_GLANCE,
  );
}

/** Whether the result is known to hold a model. If it may, the adapter's writing of it is watched. */
export function showsModel(result: unknown, handling: Handling): boolean {
  const search = searchFor(handling);
  if (search.finds(result)) return true;
  if (search.gaveUp) {
    handling.unsearched = { result, isWriting: false, hasModel: false };
    (handling.request.response as Watchable)[WATCHED] = handling;
  }
  return false;
}

/** Called by each model's `toJSON`. */
export function noticeModel(request: RequestContext | undefined): void {
  const unsearched = handlingOf(request)?.unsearched;
  if (!unsearched) return;
  unsearched.hasModel = true;
  if (unsearched.isWriting) throw MET_MODEL;
}

export function watchReplies(adapter: AbstractHttpAdapter): Patch {
  const isFastify = adapter.getType() === 'fastify';
  if (isFastify)
    adapter.getInstance<{ addHook(stage: string, hook: OnSend): void }>().addHook('onSend', onSend);
  return hookReply(adapter, (reply) => watching(reply, isFastify));
}

function watching(reply: Reply, isFastify: boolean): Reply {
  return (response: Watchable, body: unknown, status?: number): unknown => {
    const handling = response[WATCHED];
    const unsearched = handling?.unsearched;
    if (!handling || !unsearched) return reply(response, body, status);
    if (unsearched.result !== body) handling.unsearched = undefined;
    // Fastify would turn an error into a 500, but has a hook that can replace the body.
    unsearched.isWriting = !isFastify;
    try {
      return handling.request.run((): unknown => reply(response, body, status));
    } catch (error) {
      if (error !== MET_MODEL) throw error;
      return writeAgain(handling).then((text): unknown => reply(response, text, status));
    } finally {
      unsearched.isWriting = false;
      if (!isFastify) handling.unsearched = undefined;
    }
  };
}

const onSend: OnSend = (_request, response, body, done) => {
  const handling = response[WATCHED];
  if (handling?.unsearched?.hasModel) {
    writeAgain(handling).then((text) => done(null, text), done);
    return;
  }
  if (handling) handling.unsearched = undefined;
  done(null, body);
};

async function writeAgain(handling: Handling): Promise<string | undefined> {
  const { request, endpoint, unsearched } = handling;
  handling.unsearched = undefined;
  endpoint.givesModels = true;
  if (handling.hidesModels && handling.interceptors.length > 0)
    throw new Error(
      `${endpoint.name} returned a model far inside a long list of plain rows, where its interceptors could not filter it. From now on, its results are searched whole.`,
    );
  return request.run(() => completeAndRespond(unsearched!.result, request));
}
