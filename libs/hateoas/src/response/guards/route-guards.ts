import { type CanActivate, HttpException, HttpStatus, type Type } from '@nestjs/common';
import type { ContextId } from '@nestjs/core';
import type { AsyncLocalStorage } from 'node:async_hooks';
import { after } from '../../core/concurrency/maybe-async.js';
import { classOf, isSameOrSubclass } from '../../core/model/type.js';
import { GUARDS_METADATA, type InstanceWrapper, REQUEST_CONTEXT_ID } from '../../nest/nest-internals.js';
import { type InstanceSource, instanceSourceOf } from '../../nest/provider-instances.js';
import { type HateoasApplication, perApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import { findStorages } from './local-stores.js';

const ALLOW: CanActivate = { canActivate: () => true };

export const listedGuardsOf = perApplication(
  (application) => new RouteGuards(application, application.options.linkGuards ?? []),
);

/** For data that is reached without its own route. */
export const allGuardsOf = perApplication((application) => {
  // Asking a rate limiter would use up the caller's allowance. Its package is optional, so it goes by shape.
  const isThrottler = (type: unknown): boolean =>
    ['getTracker', 'throwThrottlingException'].every(
      (name) => name in Object((type as Function | undefined)?.prototype),
    );
  // That of `nestjs-cls` gives no verdict, and would open an empty store in the place of the request's.
  const opensStore = (type: unknown): boolean => (type as Function | undefined)?.name === 'ClsGuard';
  return new RouteGuards(application, (type) => !isThrottler(type), opensStore);
});

/** A rate limiter of the application's own says nothing about what the caller may read. */
export function isRateLimit(error: unknown): boolean {
  return error instanceof HttpException && error.getStatus() === (HttpStatus.TOO_MANY_REQUESTS as number);
}

/** Finds which of some guards protect a route. */
export class RouteGuards {
  private readonly known = new WeakMap<Route, InstanceSource<CanActivate>[]>();

  private knownStorages: AsyncLocalStorage<unknown>[] | undefined;

  constructor(
    private readonly application: HateoasApplication,
    private readonly listed: readonly Type<CanActivate>[] | ((type: unknown) => boolean),
    /** Whether a global guard is left out all the same. */
    private readonly isSpared: (type: unknown) => boolean = () => false,
  ) {}

  get storages(): readonly AsyncLocalStorage<unknown>[] {
    return (this.knownStorages ??= findStorages(this.application.modules));
  }

  /** In Nest's order: global, controller, handler. */
  of(route: Route, caller: RequestContext | undefined): readonly InstanceSource<CanActivate>[] {
    let guards = this.known.get(route);
    if (!guards) this.known.set(route, (guards = this.find(route, caller)));
    return guards;
  }

  private find(
    { controller, handler }: Route,
    caller: RequestContext | undefined,
  ): InstanceSource<CanActivate>[] {
    const { config } = this.application;
    const module = this.application.moduleOf(controller);
    const declared = [controller, handler!].flatMap(
      (target) => (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as (CanActivate | Type)[],
    );
    const fromInstance = (guard: CanActivate): InstanceSource<CanActivate>[] =>
      this.isListed(classOf(guard)) ? [() => guard] : [];
    const fromWrapper = (wrapper: InstanceWrapper | undefined): InstanceSource<CanActivate>[] => {
      if (!wrapper) return [];
      const source = instanceSourceOf<CanActivate>(wrapper);
      const type = wrapper.inject ? madeClassOf(wrapper, caller) : wrapper.metatype;
      if (type) return this.isListed(type) ? [source] : [];
      const ifListed = (guard: CanActivate): CanActivate => (this.isListed(classOf(guard)) ? guard : ALLOW);
      return [(contextFor) => after(source(contextFor), ifListed)];
    };
    const fromClass = (guard: Type): InstanceSource<CanActivate>[] => {
      const wrapper = module?.injectables.get(guard);
      // A testing module may have put anything in a listed guard's place.
      return wrapper && this.isListed(guard)
        ? [instanceSourceOf<CanActivate>(wrapper)]
        : fromWrapper(wrapper);
    };
    return [
      ...config
        .getGlobalGuards()
        .filter((guard) => !this.isSpared(classOf(guard)))
        .flatMap(fromInstance),
      ...config.getGlobalRequestGuards().flatMap(fromWrapper),
      ...declared.flatMap((guard) => (typeof guard === 'function' ? fromClass(guard) : fromInstance(guard))),
    ];
  }

  private isListed(type: unknown): boolean {
    const { listed } = this;
    return typeof listed === 'function' ? listed(type) : listed.some((each) => isSameOrSubclass(type, each));
  }
}

/** Only an instance tells what `useFactory` or `useExisting` gives. The caller's request has made one. */
function madeClassOf(wrapper: InstanceWrapper, caller: RequestContext | undefined): unknown {
  const contextId = (caller?.http as { [REQUEST_CONTEXT_ID]?: ContextId } | undefined)?.[REQUEST_CONTEXT_ID];
  const made = contextId && wrapper.getInstanceByContextId(contextId);
  return made?.isResolved && made.instance ? classOf(made.instance as object) : undefined;
}
