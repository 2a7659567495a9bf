import type { Type } from '@nestjs/common';
import { checkType, type TypeOrRel, typeText } from '../core/model/model-types.js';
import { prototypeChain } from '../core/model/type.js';
import { lineageOf, type RelationNames } from '../core/relation/relation-names.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import type { RoutePattern } from '../routes/route-pattern.js';
import type { Route } from '../routes/route.js';

const EXPOSED_TYPE = Symbol('exposedType');
const SERVED_TYPE = Symbol('servedType');

/** Marks the controller that serves an entity type, for `EntityLinks`. Rows with no class go by their collection's rel. */
export function ExposesResourceFor(type: Type | string): ClassDecorator {
  checkType(type, '@ExposesResourceFor');
  return (controller) => Reflect.defineMetadata(EXPOSED_TYPE, type, controller);
}

/** @internal Like `@ExposesResourceFor`, but it gives way to a controller that has that decorator. */
export function exposeByDefault(controller: Type, type: Type): void {
  Reflect.defineMetadata(SERVED_TYPE, type, controller);
}

const exposedAmong = new WeakMap<readonly Type[], ReadonlyMap<TypeOrRel, Type>>();

/** @internal The controller of each exposed type. */
export function exposedControllers({
  routes: { controllers },
  names,
}: HateoasApplication): ReadonlyMap<TypeOrRel, Type> {
  const known = exposedAmong.get(controllers);
  if (known) return known;
  const declared = (key: symbol, controller: Type): TypeOrRel | undefined =>
    Reflect.getMetadata(key, controller) as TypeOrRel | undefined;
  const classes = controllers
    .flatMap((each) => [declared(EXPOSED_TYPE, each), declared(SERVED_TYPE, each)])
    .filter((each) => typeof each === 'function');
  const exposed = new Map<TypeOrRel, Type>();
  for (const key of [EXPOSED_TYPE, SERVED_TYPE]) {
    const settled = new Set(exposed.keys());
    for (const controller of controllers) {
      const given = declared(key, controller);
      const type =
        typeof given === 'string' ? (classes.find((each) => names.isSame(each, given)) ?? given) : given;
      if (!type || settled.has(type)) continue;
      const rival = exposed.get(type);
      if (rival) {
        const decorator = `@ExposesResourceFor(${typeText(type)})`;
        const problem =
          key === EXPOSED_TYPE
            ? `have ${decorator}. Keep it on one`
            : `serve ${typeText(type)}. Put ${decorator} on the one that other resources should link to`;
        throw new Error(`Both ${rival.name} and ${controller.name} ${problem}.`);
      }
      exposed.set(type, controller);
    }
  }
  exposedAmong.set(controllers, exposed);
  return exposed;
}

/** @internal The controllers of a type or its nearest ancestor, with that type. Only a rel can have several. */
export function controllersFor(
  type: TypeOrRel,
  exposed: ReadonlyMap<TypeOrRel, Type>,
  names: RelationNames,
): { served: TypeOrRel; controller: Type }[] {
  const named = typeof type === 'string' ? [] : lineageOf(type);
  const exposing = (served: TypeOrRel): ReturnType<typeof controllersFor> => {
    const own = exposed.get(served);
    if (own) return [{ served, controller: own }];
    if (served !== type && !named.includes(served as Type)) return [];
    return [...exposed]
      .filter(([each]) => names.isSame(each, served))
      .map(([each, controller]) => ({ served: typeof served === 'string' ? each : served, controller }));
  };
  const chain = typeof type === 'string' ? [type] : (prototypeChain(type) as Type[]);
  for (const served of chain) {
    const found = exposing(served);
    if (found.length > 0) return found;
  }
  return [];
}

/** @internal A controller's GET routes that end in a variable and have the fewest fixed segments, longest key first. */
export function itemRoutesOf(own: readonly Route[]): Route[] {
  const candidates = own.filter(
    (route) => route.answers('GET') && typeof ownPathOf(route).parts.at(-1) === 'object',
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
export function collectionRouteOf(own: readonly Route[]): Route | undefined {
  return own.find((route) => route.answers('GET') && ownPathOf(route).source === '/');
}

/** @internal */
export function ownPathOf(route: Route): RoutePattern {
  return route.variants[0]!.ownPattern;
}

/** @internal */
export function keyNamesOf(route: Route): string[] {
  return ownPathOf(route).variables.map(({ name }) => name);
}
