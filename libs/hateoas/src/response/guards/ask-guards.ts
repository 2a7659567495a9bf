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
const noNext = (): void => undefined;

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
    const call = new TargetCall(
      target,
      this.caller,
      this.snapshot,
      new GuardWrites(this.snapshot, this.hasWaited),
    );
    try {
      const answer = call.run(this.storages);
      if (!(answer instanceof Promise)) return call.settle(answer);
      this.hasWaited = true;
      return answer.then(
        (isAllowed) => call.settle(isAllowed),
        (error) => call.refuse(error),
      );
    } catch (error) {
      return call.refuse(error);
    }
  }
}

/** The caller's imagined request to one target. */
class TargetCall {
  private request!: object;
  private context!: ExecutionContextHost;
  private contextId: ContextId | undefined = undefined;
  private readonly contextFor = (moduleRef: ModuleRef): ContextId =>
    (this.contextId ??= openContext(this.request, moduleRef, this.target.route));

  constructor(
    private readonly target: GuardedTarget,
    private readonly caller: RequestContext,
    private readonly snapshot: Snapshot,
    private readonly writes: GuardWrites,
  ) {}

  run(storages: readonly AsyncLocalStorage<unknown>[]): MaybePromise<boolean> {
    const { target, caller, snapshot } = this;
    const response = inertResponse(caller.response as object, snapshot);
    const members = targetMembers(target, caller, response);
    const request = (this.request = isolatedRequest(caller.http, snapshot, members, target.written));
    const { controller, handler } = target.route;
    this.context = new ExecutionContextHost([request, response, noNext], controller, handler);
    this.context.setType('http');
    const adopt = (member: unknown): unknown =>
      member === caller.http ? request : member === caller.response ? response : snapshot.watch(member);
    return this.writes.run(() => withOwnStores(storages, adopt, () => this.askFrom(0)));
  }

  settle(isAllowed: boolean): boolean {
    this.writes.end();
    return isAllowed;
  }

  refuse(error: unknown): boolean {
    if (!(error instanceof HttpException)) {
      const message = `A guard of ${this.target.route.name} failed, so the link to it is hidden: ${String(error)}`;
      logger.error(message, (error as Error | undefined)?.stack);
    }
    return this.settle(false);
  }

  private askFrom(index: number): MaybePromise<boolean> {
    const { guards, passesOver, onAllowed } = this.target;
    const source = guards[index];
    if (!source) return onAllowed ? after(onAllowed(this.context, this.contextFor), () => true) : true;
    const answer = passesOver ? this.askLeniently(source, passesOver) : this.askOne(source);
    if (typeof answer === 'boolean') return answer && this.askFrom(index + 1);
    return after(answer, (allowed) => Boolean(allowed) && this.askFrom(index + 1));
  }

  private askOne(source: InstanceSource<CanActivate>): MaybePromise<unknown> {
    const answer = after(source(this.contextFor), (guard) =>
      (this.writes.guard = guard).canActivate(this.context),
    );
    if (typeof answer === 'boolean') return answer;
    return after(answer, (each) =>
      isObservable(each) ? lastValueFrom(each, { defaultValue: false }) : each,
    );
  }

  private async askLeniently(
    source: InstanceSource<CanActivate>,
    passesOver: (error: unknown) => boolean,
  ): Promise<unknown> {
    try {
      return await this.askOne(source);
    } catch (error) {
      if (passesOver(error)) return true;
      throw error;
    }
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
