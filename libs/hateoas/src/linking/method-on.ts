import { MetadataScanner } from '@nestjs/core';
import { describeValue } from '../core/link/describe-value.js';
import type { Type } from '../core/model/type.js';
import type { RouteKey } from '../routes/route-table.js';

/** A recorded call of a handler, for `linkTo`, `afford` and `LinkResolver`. */
export interface MethodInvocation {
  readonly controller: Type;
  readonly method: string;
}

// `=> void`, not `=> unknown`: with that, a handler that links to itself needs a declared return type (TS7023).
/** A controller's methods, with every argument optional. */
export type MethodRecorder<C> = {
  [K in keyof C as C[K] extends (...args: never[]) => void ? K : never]: C[K] extends (
    ...args: infer A
  ) => void
    ? (...args: { [I in keyof A]?: A[I] | null | undefined }) => MethodInvocation
    : never;
};

/** @internal */
export class Invocation implements MethodInvocation {
  declare readonly key: RouteKey;
  declare readonly args: readonly unknown[];

  constructor(key: RouteKey, args: readonly unknown[]) {
    this.key = key;
    this.args = args;
  }

  get controller(): Type {
    return this.key.controller;
  }

  get method(): string {
    return this.key.method ?? '';
  }
}

const recorders = new WeakMap<Type, object>();
const wholeControllers = new WeakMap<Type, Invocation>();

/**
 * Records a call of a handler, without running it. The compiler checks the name and the arguments.
 * @example linkTo(methodOn(OrdersController).findOne(order.id)).withSelfRel()
 */
export function methodOn<C>(controller: Type<C>): MethodRecorder<C> {
  let recorder = recorders.get(controller);
  if (!recorder)
    recorders.set(checkController(controller, 'methodOn'), (recorder = createRecorder(controller)));
  return recorder as MethodRecorder<C>;
}

/** @internal */
export function toInvocation(target: MethodInvocation | Type): Invocation {
  if (target instanceof Invocation) return target;
  const controller = target as Type;
  let invocation = wholeControllers.get(controller);
  if (!invocation) {
    invocation = new Invocation({ controller: checkController(controller, 'linkTo'), method: undefined }, []);
    wholeControllers.set(controller, invocation);
  }
  return invocation;
}

/** @internal */
export function checkInvocation(value: MethodInvocation, caller: string): Invocation {
  if (value instanceof Invocation) return value;
  throw new TypeError(
    `${caller} takes a call such as methodOn(Controller).handler(), but got ${describeValue(value)}.`,
  );
}

function checkController(controller: Type, caller: string): Type {
  if (typeof controller === 'function' && controller.prototype) return controller;
  const remedy =
    controller === undefined
      ? 'If two files import each other, make this call inside a method, not while the file loads.'
      : 'Write linkTo(Controller) or linkTo(methodOn(Controller).handler()).';
  throw new TypeError(`${caller} cannot take ${describeValue(controller)}. ${remedy}`);
}

function createRecorder(controller: Type): object {
  const record = (method: string): ((...args: unknown[]) => Invocation) => {
    const key = { controller, method };
    return (...args) => new Invocation(key, args);
  };
  const methods = new MetadataScanner().getAllMethodNames(controller.prototype as object);
  // A function in a field passes the compiler. Recording it lets linkTo say that it is not a route.
  const others = new Proxy(
    {},
    { get: (_, name) => (typeof name === 'string' && name !== 'then' ? record(name) : undefined) },
  );
  return Object.setPrototypeOf(
    Object.fromEntries(methods.map((method) => [method, record(method)])),
    others,
  ) as object;
}
