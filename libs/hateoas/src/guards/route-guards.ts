import type { CanActivate, Type } from '@nestjs/common';
import type { HateoasApplication } from '../application/hateoas-application.js';
import { isSameOrSubclass } from '../model/type.js';
import { GUARDS_METADATA, type InstanceWrapper } from '../routing/nest-internals.js';
import { type InstanceSource, instanceSourceOf } from '../routing/provider-instances.js';
import type { Route } from '../routing/route.js';

/** Finds which of the `linkGuards` protect a route. */
export class RouteGuards {
  private readonly known = new WeakMap<Route, InstanceSource<CanActivate>[]>();

  constructor(
    private readonly application: HateoasApplication,
    private readonly listed: readonly Type<CanActivate>[],
  ) {}

  /** In Nest's order: global, controller, handler. */
  of(route: Route): readonly InstanceSource<CanActivate>[] {
    let guards = this.known.get(route);
    if (!guards) this.known.set(route, (guards = this.find(route)));
    return guards;
  }

  private find({ controller, handler }: Route): InstanceSource<CanActivate>[] {
    const { config, modules } = this.application;
    const module = [...modules.values()].find(({ controllers }) => controllers.has(controller));
    const declared = [controller, handler!].flatMap(
      (target) => (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as (CanActivate | Type)[],
    );
    const fromInstance = (guard: CanActivate): InstanceSource<CanActivate>[] =>
      this.isListed(guard.constructor) ? [() => guard] : [];
    const fromWrapper = (wrapper: InstanceWrapper | undefined): InstanceSource<CanActivate>[] =>
      wrapper && this.isListed(wrapper.metatype) ? [instanceSourceOf(wrapper)] : [];
    return [
      ...config.getGlobalGuards().flatMap(fromInstance),
      ...config.getGlobalRequestGuards().flatMap(fromWrapper),
      ...declared.flatMap((guard) =>
        typeof guard === 'function' ? fromWrapper(module?.injectables.get(guard)) : fromInstance(guard),
      ),
    ];
  }

  private isListed(type: unknown): boolean {
    return this.listed.some((listed) => isSameOrSubclass(type, listed));
  }
}
