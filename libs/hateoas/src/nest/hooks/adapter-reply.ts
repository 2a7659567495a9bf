import type { AbstractHttpAdapter } from '@nestjs/core';
import { Patch } from './patch.js';

export type Reply = (response: object, body: unknown, status?: number) => unknown;

/** It needs Nest to give each handler's result to the adapter's `reply`. */
export function hookReply(adapter: AbstractHttpAdapter, wrap: (reply: Reply) => Reply): Patch {
  return new Patch<Reply>(
    adapter,
    'reply',
    "the HTTP adapter's reply",
    'a model deep in a result would be sent without its processors',
    (reply) => wrap(reply.bind(adapter)),
  );
}
