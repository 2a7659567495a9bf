import { Controller, UseGuards } from '@nestjs/common';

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
