import { RequestMethod, VERSION_NEUTRAL, VersioningType } from '@nestjs/common';
import { type ApplicationConfig, MetadataScanner } from '@nestjs/core';
import type { Type } from '../core/model/type.js';
import {
  HOST_METADATA,
  METHOD_METADATA,
  PATH_METADATA,
  RoutePathFactory,
  VERSION_METADATA,
} from '../nest/nest-internals.js';
import { parametersOf, type RouteParameter } from './route-parameters.js';
import { BARE_WILDCARD, RoutePattern } from './route-pattern.js';

type Version = string | typeof VERSION_NEUTRAL;
type OneOrMany<T> = T | T[];

/** On a handler that reads `?expand=` with no parameter for it. */
export const OFFERS_EXPAND = Symbol('offersExpand');

/** A place where a controller is registered. */
export interface Mount {
  /** From `RouterModule`. */
  readonly path?: string;
}

/** One of the paths under which Nest registered a handler. */
export interface RouteVariant {
  readonly pattern: RoutePattern;
  /** The handler's own part of the path. */
  readonly ownPattern: RoutePattern;
  /** All that comes before the handler's own part. */
  readonly controllerPattern: RoutePattern;
  /** The same for the variants that differ only in their version. */
  readonly declaredPath: string;
  readonly version: string | undefined;
  /** The starts of the paths that belong to this URI version. */
  readonly versionPatterns: readonly RoutePattern[];
}

/** A handler, or a controller as a whole, compiled from Nest's metadata. */
export class Route {
  /** Such as `OrdersController.findOne`. */
  readonly name: string;
  readonly handler: Function | undefined;
  readonly httpMethod: string;
  readonly parameters: readonly RouteParameter[];
  readonly queryParameters: readonly RouteParameter[];
  /** Whether a template for it has the variable `expand`. */
  readonly offersExpand: boolean;
  /** Which argument fills each path variable. */
  readonly pathArguments = new Map<string, number>();
  readonly hosts: readonly (string | RegExp)[];
  readonly variants: readonly RouteVariant[];
  /** Where `linking` keeps its fast way to this route: a field costs less than a look-up for each link. */
  fastPath: unknown = undefined;

  constructor(
    readonly controller: Type,
    readonly methodName: string | undefined,
    mounts: readonly Mount[],
    config: ApplicationConfig,
  ) {
    this.name = routeName(controller, methodName);
    this.handler = methodName === undefined ? undefined : handlerOf(controller, methodName);
    const method = metadata<RequestMethod>(METHOD_METADATA, this.handler) ?? RequestMethod.GET;
    this.httpMethod = RequestMethod[method];
    this.parameters = methodName === undefined ? [] : parametersOf(controller, methodName);
    this.queryParameters = this.parameters.filter(({ source }) => source === 'query' || source === 'page');
    this.offersExpand = metadata<boolean>(OFFERS_EXPAND, this.handler) ?? false;
    for (const { source, name, index } of this.parameters) {
      if (source === 'path' && name !== undefined)
        this.pathArguments.set(name === '*' ? BARE_WILDCARD : name, index);
    }
    this.hosts = [metadata<OneOrMany<string | RegExp>>(HOST_METADATA, controller) ?? []].flat();
    this.variants = mounts.flatMap((mount) => variantsOf(controller, this.handler, method, mount, config));
  }

  answers(httpMethod: string): boolean {
    return this.httpMethod === httpMethod || this.httpMethod === 'ALL';
  }
}

export function routeName(controller: Type, methodName: string | undefined): string {
  return methodName === undefined ? controller.name : `${controller.name}.${methodName}`;
}

export function handlerNamesOf(controller: Type): string[] {
  return new MetadataScanner()
    .getAllMethodNames(controller.prototype as object)
    .filter((method) => handlerOf(controller, method));
}

/** The method, if it is a route. */
export function handlerOf(controller: Type, methodName: string): Function | undefined {
  const method = (controller.prototype as Record<string, unknown>)[methodName];
  return typeof method === 'function' && Reflect.hasMetadata(PATH_METADATA, method) ? method : undefined;
}

function metadata<T>(key: string | symbol, target: object | undefined): T | undefined {
  return target && (Reflect.getMetadata(key, target) as T | undefined);
}

function variantsOf(
  controller: Type,
  handler: Function | undefined,
  method: RequestMethod,
  { path: modulePath }: Mount,
  config: ApplicationConfig,
): RouteVariant[] {
  const factory = new RoutePathFactory(config);
  const versioningOptions = config.getVersioning();
  const globalPrefix = config.getGlobalPrefix();
  const declared =
    metadata<OneOrMany<Version>>(VERSION_METADATA, handler) ??
    metadata<OneOrMany<Version>>(VERSION_METADATA, controller) ??
    versioningOptions?.defaultVersion;
  const pathsOf = (target: object | undefined): string[] =>
    [metadata<OneOrMany<string>>(PATH_METADATA, target) ?? '/'].flat();

  return [(versioningOptions && declared) || VERSION_NEUTRAL].flat().flatMap((methodVersion) => {
    const version = typeof methodVersion === 'string' ? methodVersion : undefined;
    const pattern = (
      parts: Parameters<RoutePathFactory['create']>[0],
      forMethod?: RequestMethod,
    ): RoutePattern =>
      new RoutePattern(
        factory.create({ ...parts, methodVersion: version, versioningOptions }, forMethod)[0]!,
      );
    const inUri = version !== undefined && versioningOptions?.type === VersioningType.URI;
    const versionPatterns = inUri ? [pattern({ globalPrefix }), pattern({})] : [];
    return pathsOf(controller).flatMap((ctrlPath) =>
      pathsOf(handler).map((methodPath) => ({
        pattern: pattern({ globalPrefix, modulePath, ctrlPath, methodPath }, method),
        ownPattern: new RoutePattern(factory.create({ methodPath })[0]!),
        controllerPattern: pattern({ globalPrefix, modulePath, ctrlPath }),
        declaredPath: [modulePath, ctrlPath, methodPath].join('/'),
        version,
        versionPatterns,
      })),
    );
  });
}
