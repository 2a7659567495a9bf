import type { Type } from '../../core/model/type.js';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  HTTP_CODE_METADATA,
  INTERCEPTORS_METADATA,
  PATH_METADATA,
  PIPES_METADATA,
  ROUTE_ARGS_METADATA,
  SWAGGER_CONSUMES,
  SWAGGER_PARAMETERS,
  SWAGGER_RESPONSES,
} from '../../nest/nest-internals.js';

const ENHANCERS: unknown[] = [
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  EXCEPTION_FILTERS_METADATA,
];
/** What says how a route looks, and so does not pass to an override that declares a route of its own. */
const ROUTE_SHAPE: unknown[] = [HTTP_CODE_METADATA, SWAGGER_PARAMETERS, SWAGGER_RESPONSES, SWAGGER_CONSUMES];
const inheritedKeys = new WeakMap<Function, Set<unknown>>();

type Methods = Record<string, Function>;
type Arguments = Record<string, { index: number }>;

/** Nest makes only the guards that it finds on a method, and it does not look at a method that is overridden. */
export function keepEnhancersVisible(prototype: object, names: readonly string[]): void {
  const value = (): void => undefined;
  for (const key of ENHANCERS)
    Reflect.defineMetadata(
      key,
      [...new Set(names.flatMap((name) => listOn((prototype as Methods)[name]!, key)))],
      value,
    );
  Object.defineProperty(prototype, 'enhancers_all', { value });
}

/** Makes an overriding method the route, with the guards and roles that the options gave to the one it replaces. */
export function settleOverrides(controller: Type, generated: Type, names: readonly string[]): void {
  const own = controller.prototype as Methods;
  const overridden = names.filter((name) => own[name] !== (generated.prototype as Methods)[name]);
  for (const name of overridden) {
    const method = own[name]!;
    const hasOwnRoute =
      Reflect.hasMetadata(PATH_METADATA, method) && !inheritedKeys.get(method)?.has(PATH_METADATA);
    inheritMetadata(method, (generated.prototype as Methods)[name]!, hasOwnRoute ? ROUTE_SHAPE : []);
    dropRedeclaredParameters(controller, generated, name);
  }
  // Nest binds a class's own methods first, and then `:id` would take "search".
  if (overridden.length > 0)
    for (const name of names) {
      const value = own[name];
      delete own[name];
      Object.defineProperty(own, name, { value, writable: true, configurable: true });
    }
}

/** The heir keeps what it says itself, and enhancers add up. */
export function inheritMetadata(heir: Function, source: Function, skipped: readonly unknown[] = []): void {
  const inherited = inheritedKeys.get(heir) ?? new Set();
  inheritedKeys.set(heir, inherited);
  for (const key of Reflect.getMetadataKeys(source) as unknown[]) {
    if (ENHANCERS.includes(key))
      Reflect.defineMetadata(key, [...new Set([...listOn(source, key), ...listOn(heir, key)])], heir);
    else if (!skipped.includes(key) && (inherited.has(key) || !Reflect.hasMetadata(key, heir))) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, source), heir);
      inherited.add(key);
    }
  }
}

/** Nest adds an override's parameter decorators to the inherited ones, so two would fill one place. */
function dropRedeclaredParameters(controller: Type, generated: Type, name: string): void {
  const argumentsOf = (type: Type): Arguments =>
    (Reflect.getMetadata(ROUTE_ARGS_METADATA, type, name) ?? {}) as Arguments;
  const inherited = new Set(Object.values(argumentsOf(generated)));
  const all = Object.entries(argumentsOf(controller));
  const redeclared = all.filter(([, each]) => !inherited.has(each)).map(([, { index }]) => index);
  const kept = all.filter(([, each]) => !inherited.has(each) || !redeclared.includes(each.index));
  Reflect.defineMetadata(ROUTE_ARGS_METADATA, Object.fromEntries(kept), controller, name);
}

function listOn(method: Function, key: unknown): unknown[] {
  return (Reflect.getMetadata(key, method) ?? []) as unknown[];
}
