import { Controller, UseGuards } from '@nestjs/common';
import { Action } from 'nestjs-hateoas/typeorm';

/** A controller at a path, with these methods. */
export function controllerAt(
  path: string,
  base: any,
  methods: object = {},
  ...decorators: ClassDecorator[]
): any {
  const name = `${path[0]!.toUpperCase()}${path.slice(1)}Controller`;
  const { [name]: type } = { [name]: class extends base {} };
  // So that `super` works in them.
  Object.setPrototypeOf(methods, base.prototype);
  Object.defineProperties(type!.prototype, Object.getOwnPropertyDescriptors(methods));
  for (const decorator of [Controller(path), ...decorators]) decorator(type!);
  return type;
}

/** Makes actions of these methods, each with its options and further decorators. */
export function withActions(controller: any, actions: Record<string, any>) {
  for (const [name, { decorators = [], ...options }] of Object.entries(actions)) {
    const descriptor = Object.getOwnPropertyDescriptor(controller.prototype, name);
    const all = [Action(options), ...decorators];
    Object.defineProperty(
      controller.prototype,
      name,
      Reflect.decorate(all, controller.prototype, name, descriptor),
    );
  }
  return controller;
}

/** A guard that lets a request through where the function says so. */
export const guardedBy = (allows: (request: any) => unknown) =>
  UseGuards({ canActivate: (context: any) => allows(context.switchToHttp().getRequest()) as boolean });

/** Guards that keep a body from setting `signed`. */
export const CLEANING_GUARDS = Object.entries({
  deletes: guardedBy(({ body }) => delete body?.signed),
  overwrites: guardedBy(({ body }) => Object.assign(body ?? {}, { signed: false })),
  replaces: guardedBy(
    (request) => !request.body?.signed || (request.body = { ...request.body, signed: false }),
  ),
});
