import { type CanActivate, HttpException, Logger } from '@nestjs/common';
import { type ContextId, ContextIdFactory, type ModuleRef, ModulesContainer } from '@nestjs/core';
import { type AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { isObservable, lastValueFrom } from 'rxjs';
import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { ExecutionContextHost } from '../../nest/nest-internals.js';
import type { InstanceSource } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import { GuardWrites } from './guard-writes.js';
import { inertResponse, isolatedRequest } from './isolated-view.js';
import { withOwnStores } from './local-stores.js';
import { Snapshot } from './snapshot.js';
import { type GuardedTarget, targetMembers } from './target-request.js';
import { tellingTurns } from './turns.js';

const logger = new Logger('LinkGuards');

/** Asks the guards of some targets whether they would let one request's caller through. */
export class GuardInquiry {
  private readonly snapshot: Snapshot;
  private hasWaited = false;

  constructor(
    private readonly caller: RequestContext,
    private readonly storages: readonly AsyncLocalStorage<unknown>[],
  ) {
    const { user, session } = caller.http as { user?: unknown; session?: unknown };
    this.snapshot = new Snapshot([user, session]);
  }

  /** A verdict for each target. It never rejects. */
  ask(targets: readonly GuardedTarget[]): MaybePromise<boolean[]> {
    // A scope of its own, so that a guard's `enterWith` ends with it.
    return tellingTurns(() =>
      new AsyncResource('LinkGuards').runInAsyncScope(() =>
        mapBounded(targets, (each) => this.verdict(each)),
      ),
    );
  }

  private verdict(target: GuardedTarget): MaybePromise<boolean> {
    const writes = new GuardWrites(this.snapshot, this.hasWaited);
    const settle = (allowed: boolean): boolean => {
      writes.end();
      return allowed;
    };
    const refuse = (error: unknown): boolean => {
      if (!(error instanceof HttpException)) {
        const message = `A guard of ${target.route.name} failed, so the link to it is hidden: ${String(error)}`;
        logger.error(message, (error as Error | undefined)?.stack);
      }
      return settle(false);
    };
    try {
      const answer = writes.run(() => this.runGuards(target, writes));
      if (!(answer instanceof Promise)) return settle(answer);
      this.hasWaited = true;
      return answer.then(settle, refuse);
    } catch (error) {
      return refuse(error);
    }
  }

  private runGuards(target: GuardedTarget, writes: GuardWrites): MaybePromise<boolean> {
    const { caller, snapshot } = this;
    const response = inertResponse(caller.response as object, snapshot);
    const request = isolatedRequest(
      caller.http,
      snapshot,
      targetMembers(target, caller, response),
      target.written,
    );
    const context = new ExecutionContextHost(
      [request, response, () => undefined],
      target.route.controller,
      target.route.handler,
    );
    context.setType('http');

    let contextId: ContextId | undefined;
    const contextFor = (moduleRef: ModuleRef): ContextId =>
      (contextId ??= openContext(request, moduleRef, target.route));
    const askOne = (source: InstanceSource<CanActivate>): MaybePromise<unknown> => {
      const answer = after(source(contextFor), (guard) => (writes.guard = guard).canActivate(context));
      if (typeof answer === 'boolean') return answer;
      return after(answer, (each) =>
        isObservable(each) ? lastValueFrom(each, { defaultValue: false }) : each,
      );
    };
    const { guards, passesOver, onAllowed } = target;
    const askLeniently = async (source: InstanceSource<CanActivate>): Promise<unknown> => {
      try {
        return await askOne(source);
      } catch (error) {
        if (passesOver!(error)) return true;
        throw error;
      }
    };
    const runFrom = (index: number): MaybePromise<boolean> => {
      const source = guards[index];
      if (!source) return onAllowed ? after(onAllowed(context, contextFor), () => true) : true;
      const answer = passesOver ? askLeniently(source) : askOne(source);
      if (typeof answer === 'boolean') return answer && runFrom(index + 1);
      return after(answer, (allowed) => Boolean(allowed) && runFrom(index + 1));
    };
    const adopt = (member: unknown): unknown =>
      member === caller.http ? request : member === caller.response ? response : snapshot.watch(member);
    return withOwnStores(this.storages, adopt, () => runFrom(0));
  }
}

/** Does what Nest's router does for a request, so that `REQUEST` and durable providers are the target's. */
function openContext(request: object, moduleRef: ModuleRef, { controller }: Route): ContextId {
  const contextId = ContextIdFactory.getByRequest(request);
  const modules = [...moduleRef.get(ModulesContainer, { strict: false }).values()];
  const isDurable = modules.some(({ controllers }) => controllers.get(controller)?.isDependencyTreeDurable());
  moduleRef.registerRequestByContextId(
    isDurable ? contextId.payload : Object.assign(request, contextId.payload),
    contextId,
  );
  return contextId;
}
