import type { Type } from '@nestjs/common';
import { describeValue } from '../core/link/describe-value.js';
import type { RoutePattern } from '../routes/route-pattern.js';
import type { RouteTable } from '../routes/route-table.js';
import type { Route } from '../routes/route.js';

const EXPOSED_TYPE = Symbol('exposedType');
const SERVED_TYPE = Symbol('servedType');

/** Marks the controller that serves an entity type, for `EntityLinks`. */
export function ExposesResourceFor(type: Type): ClassDecorator {
  if (typeof type !== 'function')
    throw new TypeError(`@ExposesResourceFor takes a class, but got ${describeValue(type)}.`);
  return (controller) => Reflect.defineMetadata(EXPOSED_TYPE, type, controller);
}

/** @internal Like `@ExposesResourceFor`, but it gives way to a controller that has that decorator. */
export function exposeByDefault(controller: Type, type: Type): void {
  Reflect.defineMetadata(SERVED_TYPE, type, controller);
}

/** @internal The controller of each exposed type. */
export function exposedControllers({ controllers }: RouteTable): Map<Type, Type> {
  const exposed = new Map<Type, Type>();
  for (const key of [EXPOSED_TYPE, SERVED_TYPE]) {
    const settled = new Set(exposed.keys());
    for (const controller of controllers) {
      const type = Reflect.getMetadata(key, controller) as Type | undefined;
      if (!type || settled.has(type)) continue;
      const rival = exposed.get(type);
      if (rival) {
        const decorator = `@ExposesResourceFor(${type.name})`;
        const problem =
          key === EXPOSED_TYPE
            ? `have ${decorator}. Keep it on one`
            : `serve ${type.name}. Put ${decorator} on the one that other resources should link to`;
        throw new Error(`Both ${rival.name} and ${controller.name} ${problem}.`);
      }
      exposed.set(type, controller);
    }
  }
  return exposed;
}

/** @internal The GET routes that end in a variable and have the fewest fixed segments, longest key first. */
export function itemRoutesOf(controller: Type, all: readonly Route[]): Route[] {
  const candidates = all.filter(
    (route) =>
      route.controller === controller &&
      route.answers('GET') &&
      typeof ownPathOf(route).parts.at(-1) === 'object',
  );
  const fixedSegments = (route: Route): number =>
    ownPathOf(route)
      .source.split('/')
      .filter((each) => !/[:*]/.test(each)).length;
  const fewest = Math.min(...candidates.map(fixedSegments));
  return candidates
    .filter((route) => fixedSegments(route) === fewest)
    .sort((a, b) => keyNamesOf(b).length - keyNamesOf(a).length);
}

/** @internal The GET route at the controller's own path. */
export function collectionRouteOf(controller: Type, all: readonly Route[]): Route | undefined {
  return all.find(
    (route) => route.controller === controller && route.answers('GET') && ownPathOf(route).source === '/',
  );
}

/** @internal */
export function ownPathOf(route: Route): RoutePattern {
  return route.variants[0]!.ownPattern;
}

/** @internal */
export function keyNamesOf(route: Route): string[] {
  return ownPathOf(route).variables.map(({ name }) => name);
}
