import { RequestMethod } from '@nestjs/common';

/** A controller, a path, or a path with a method. */
export type Place = Function | string | { path: string; method?: RequestMethod };

export interface MiddlewareRecord {
  readonly middleware: Function;
  readonly places: Place[];
  readonly exclusions: Place[];
}

/** By adapter. Nest keeps where middleware applies out of every provider's reach, so two hooks note it as it is declared. */
const records = new WeakMap<object, MiddlewareRecord[]>();

export function middlewareOf(adapter: object): readonly MiddlewareRecord[] {
  return records.get(adapter) ?? [];
}

/** @param paths of one request, with and without the global prefix */
export function isPlaceOf(
  place: Place,
  controller: Function,
  method: string,
  paths: readonly string[],
  isExact: boolean,
): boolean {
  if (typeof place === 'function') return place === controller;
  const { path, method: own = RequestMethod.ALL } = typeof place === 'string' ? { path: place } : place;
  if (own !== RequestMethod.ALL && RequestMethod[own] !== method) return false;
  const source = `/${path}`
    .replace(/^\/+/, '/')
    .replace(/\/$/, '')
    .replace(/\(\.\*\)|\*\w*|:\w+|[^\w/]/g, (token) => {
      if (token.includes('*')) return '.*';
      if (token === '{' || token === '}') return token === '{' ? '(?:' : ')?';
      return token.length > 1 ? '[^/]+' : `\\${token}`;
    });
  // A path with no method also covers all that is below it.
  const pattern = new RegExp(`^${source}${typeof place === 'string' && !isExact ? '(?:/|$)' : '$'}`, 'i');
  return paths.some((each) => pattern.test(each));
}

export function noteMiddleware(
  adapter: object,
  all: readonly unknown[],
  places: Place[],
  exclusions: Place[],
): void {
  const added = all
    .filter((each) => typeof each === 'function')
    .map((middleware) => ({ middleware, places, exclusions }));
  records.set(adapter, [...middlewareOf(adapter), ...added]);
}
