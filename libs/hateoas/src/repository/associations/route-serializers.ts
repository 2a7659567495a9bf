import type { ExecutionContext } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { jsonView } from '../../core/model/model-search.js';
import { DETAILS, type PayloadSerializer } from '../../core/model/model-state.js';
import { detailsOf } from '../../core/model/representation-model.js';
import { prototypeChain, setField } from '../../core/model/type.js';
import { conceal } from '../../core/model/unlisted-fields.js';
import { serializerBaseOf } from '../../nest/hooks/serializers.js';
import type { HttpRequest } from '../../nest/http-request.js';
import {
  ExecutionContextHost,
  type InstanceWrapper,
  INTERCEPTORS_METADATA,
} from '../../nest/nest-internals.js';
import { contextIdOf, type InstanceSource, instanceSourceOf } from '../../nest/provider-instances.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { noteSerializer } from '../../response/serialization/defer-serializer.js';
import { openModel } from '../../response/serialization/serialize-model.js';
import { serializerFor, whenUsable } from '../../response/serialization/serializer-hooks.js';
import type { Route } from '../../routes/route.js';
import type { Row } from '../store/store.js';

type Handler = Pick<Route, 'controller' | 'handler'>;

const sourcesByRoute = new WeakMap<Handler, InstanceSource<object>[]>();

/** What Nest's serializers would do to a payload on another route than the one that is answering. */
export class RouteSerializers {
  private constructor(
    /** Innermost first. */
    private readonly serializers: readonly PayloadSerializer[],
    /** Whether the route that is answering does the same by itself. */
    private readonly areCurrent: boolean,
  ) {}

  /** @param http the request as that route's guards left it */
  static async of(route: Handler, request: RequestContext, http: HttpRequest): Promise<RouteSerializers> {
    const contextOf = ({ controller, handler }: Handler, seen: HttpRequest): ExecutionContext =>
      new ExecutionContextHost([seen, request.response], controller, handler);
    const describe = (
      interceptors: readonly object[],
      context: ExecutionContext,
    ): NonNullable<ReturnType<typeof serializerFor>>[] =>
      interceptors.flatMap((each) => serializerFor(each, context) ?? []).reverse();
    const context = contextOf(route, http);
    const instances: object[] = [];
    for (const source of sourcesOf(route, request.application))
      instances.push(await source((moduleRef) => contextIdOf(request.http, moduleRef)));
    for (const each of instances) await whenUsable(each, context);
    const handling = handlingOf(request);
    const own = describe(instances, context);
    const current = handling
      ? describe(handling.interceptors, contextOf(handling.endpoint, request.http))
      : [];
    const [ownSettings, currentSettings] = [own, current].map((all) => all.map(({ settings }) => settings));
    const serializers = own.map(({ serializer }) => serializer);
    // A subclass may treat only the outermost rows in its own way, and so miss one that is embedded.
    const areCurrent =
      isDeepStrictEqual(ownSettings, currentSettings) &&
      !instances.some((each) => overrides(each, 'serialize', 'transformToPlain'));
    return new RouteSerializers(serializers, areCurrent);
  }

  get isEmpty(): boolean {
    return this.serializers.length === 0;
  }

  /** Plain data, on which the current route's serializers find no class that could show more. */
  data(payload: object): Row {
    const serialized = this.serializers.reduce(
      (each, serializer) => serializer.described(each, true) as object,
      payload,
    );
    return { ...(jsonView(serialized) as Row) };
  }

  /** Makes the model show what it would on that route. It changes an `EntityModel` in place, whose rows may yet come. */
  model(given: object): object {
    const model = asModel(given);
    if (this.areCurrent || model[DETAILS]?.serializedBy) return given;
    if (model.constructor !== EntityModel) return openModel(this.serializers.reduce(noteSerializer, model));
    const payload = (model as EntityModel<Row>).content;
    const data = this.data(payload);
    const shown = Object.setPrototypeOf({ ...data }, Reflect.getPrototypeOf(payload)) as Row;
    // Processors still get the entity. To class-transformer and JSON it is plain data.
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(payload)))
      if (!Object.hasOwn(shown, name)) Object.defineProperty(shown, name, { ...member, enumerable: false });
    conceal(shown, 'constructor', Object);
    conceal(shown, 'toJSON', undefined);
    setField(model, 'content', shown);
    const details = detailsOf(model);
    details.serializedBy = 'all';
    details.replaced = [...(details.replaced ?? []), payload];
    return model;
  }
}

/** The interceptors that a controller and its handler declare. */
export function declaredInterceptors({ controller, handler }: Handler): object[] {
  return [controller, handler!].flatMap(
    (each) => (Reflect.getMetadata(INTERCEPTORS_METADATA, each) ?? []) as object[],
  );
}

/** One of Nest's serializers, unless a subclass has taken over how it runs. */
export function canBeAsked(type: Function): boolean {
  return !!serializerBaseOf(type.prototype) && !overrides(type.prototype as object, 'intercept');
}

function overrides(serializer: object, ...methods: string[]): boolean {
  return methods.some(
    (name) => prototypeChain(serializer).filter((each) => Object.hasOwn(each, name)).length > 1,
  );
}

/** Whether a route has an interceptor whose work only running it can tell. */
export function hasOtherInterceptors(route: Handler, { config }: HateoasApplication): boolean {
  return (
    config.getGlobalRequestInterceptors().length > 0 ||
    [...config.getGlobalInterceptors(), ...declaredInterceptors(route)].some(
      (each) => !canBeAsked(typeof each === 'function' ? each : each.constructor),
    )
  );
}

function sourcesOf(route: Handler, application: HateoasApplication): InstanceSource<object>[] {
  if (!sourcesByRoute.has(route)) {
    const { config } = application;
    const module = application.moduleOf(route.controller);
    const fromInstance = (each: object): InstanceSource<object>[] =>
      serializerBaseOf(each) ? [() => each] : [];
    const fromWrapper = (wrapper: InstanceWrapper | undefined): InstanceSource<object>[] =>
      wrapper && (wrapper.inject || serializerBaseOf(wrapper.metatype?.prototype ?? wrapper.instance))
        ? [instanceSourceOf(wrapper)]
        : [];
    sourcesByRoute.set(route, [
      ...config.getGlobalInterceptors().flatMap(fromInstance),
      ...config.getGlobalRequestInterceptors().flatMap(fromWrapper),
      ...declaredInterceptors(route).flatMap((each) =>
        typeof each === 'function' ? fromWrapper(module?.injectables.get(each)) : fromInstance(each),
      ),
    ]);
  }
  return sourcesByRoute.get(route)!;
}
