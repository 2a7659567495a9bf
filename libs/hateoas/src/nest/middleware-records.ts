import { type MiddlewareConsumer, RequestMethod } from '@nestjs/common';
import { NestApplication } from '@nestjs/core';
import { MiddlewareBuilder } from './nest-internals.js';

/** A controller, a path, or a path with a method. */
export type Place = Function | string | { path: string; method?: RequestMethod };

export interface MiddlewareRecord {
  readonly middleware: Function;
  readonly places: Place[];
  readonly exclusions: Place[];
}

const records = new WeakMap<object, MiddlewareRecord[]>();
let isRecording = false;

/** Nest keeps where middleware applies out of every provider's reach, so this notes it as it is declared. */
export function recordMiddleware(): void {
  if (isRecording) return;
  isRecording = true;
  // oxlint-disable-next-line typescript/unbound-method -- called below with their own `this`
  const [{ apply }, { use }] = [MiddlewareBuilder.prototype, NestApplication.prototype];
  MiddlewareBuilder.prototype.apply = function (...middleware) {
    const proxy = apply.apply(this, middleware);
    const [exclude, forRoutes] = [proxy.exclude.bind(proxy), proxy.forRoutes.bind(proxy)];
    const exclusions: Place[] = [];
    proxy.exclude = (...places) => {
      exclusions.push(...places);
      return exclude(...places);
    };
    proxy.forRoutes = (...places): MiddlewareConsumer => {
      note(this.getHttpAdapter(), middleware.flat(), places, exclusions);
      return forRoutes(...places);
    };
    return proxy;
  };
  NestApplication.prototype.use = function (...args: [unknown, ...unknown[]]) {
    const paths = [args[0]].flat().filter((each) => typeof each === 'string');
    if (paths.length > 0) note(this.getHttpAdapter(), args.slice(1).flat(), paths, []);
    return Reflect.apply(use, this, args) as NestApplication;
  };
}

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

function note(adapter: object, all: readonly unknown[], places: Place[], exclusions: Place[]): void {
  const added = all
    .filter((each) => typeof each === 'function')
    .map((middleware) => ({ middleware, places, exclusions }));
  records.set(adapter, [...middlewareOf(adapter), ...added]);
}
