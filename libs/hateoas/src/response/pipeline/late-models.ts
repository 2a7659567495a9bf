import type { AbstractHttpAdapter } from '@nestjs/core';
import { ModelSearch } from '../../core/model/model-search.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Handling } from '../handling/handling.js';
import { respond } from './responder.js';

/*
 * Searching a large result for models costs more than sending it. So where nothing suggests a model, only
 * the start of the result is searched. A model further on gives itself away when the adapter calls its
 * `toJSON`, and then the response is written again with every step.
 */

const OBJECTS_AT_A_GLANCE = 32;
const MET_MODEL = new Error('The result holds a model, and is written again.');

interface Unsearched {
  readonly result: unknown;
  readonly handling: Handling;
  /** Set while the adapter is writing, and can be stopped. */
  isWriting: boolean;
  hasModel: boolean;
}

/** By the adapter's response. */
const unsearched = new WeakMap<object, Unsearched>();

/** Whether the result is known to hold a model. If it may, the adapter's writing of it is watched. */
export function showsModel(result: unknown, handling: Handling): boolean {
  const { request, endpoint } = handling;
  const search = new ModelSearch(
    false,
    endpoint.givesModels || request.hasBuiltLinks ? Infinity : OBJECTS_AT_A_GLANCE,
  );
  if (search.finds(result)) return true;
  if (search.gaveUp)
    unsearched.set(request.response as object, { result, handling, isWriting: false, hasModel: false });
  return false;
}

/** Called by each model's `toJSON`. */
export function noticeModel(request: RequestContext | undefined): void {
  const watched = request && unsearched.get(request.response as object);
  if (!watched) return;
  watched.hasModel = true;
  if (watched.isWriting) throw MET_MODEL;
}

export function watchReplies(adapter: AbstractHttpAdapter): void {
  const isFastify = adapter.getType() === 'fastify';
  const reply = adapter.reply.bind(adapter);
  adapter.reply = (response: object, body: unknown, status?: number): unknown => {
    const watched = unsearched.get(response);
    if (!watched || watched.result !== body) return reply(response, body, status);
    // Fastify would turn an error into a 500, but has a hook that can replace the body.
    watched.isWriting = !isFastify;
    try {
      return watched.handling.request.run((): unknown => reply(response, body, status));
    } catch (error) {
      if (error !== MET_MODEL) throw error;
      return writeAgain(watched).then((text): unknown => reply(response, text, status));
    } finally {
      if (!isFastify) unsearched.delete(response);
    }
  };
  if (!isFastify) return;

  type OnSend = (
    request: unknown,
    response: object,
    body: unknown,
    done: (error: unknown, body?: unknown) => void,
  ) => void;
  adapter
    .getInstance<{ addHook(stage: string, hook: OnSend): void }>()
    .addHook('onSend', (_request, response, body, done) => {
      const watched = unsearched.get(response);
      if (watched?.hasModel) writeAgain(watched).then((text) => done(null, text), done);
      else done(null, body);
    });
}

async function writeAgain({ result, handling: { request, endpoint } }: Unsearched): Promise<string> {
  unsearched.delete(request.response as object);
  endpoint.givesModels = true;
  return request.run(() => respond(result, request));
}
