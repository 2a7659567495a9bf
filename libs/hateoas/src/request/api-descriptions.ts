import { prototypeChain, type Type } from '../core/model/type.js';
import type { HateoasApplication } from './hateoas-application.js';

type Describe = (application: HateoasApplication | undefined, controller: Type) => void;

const describers = new WeakMap<object, Describe[]>();
const last = new WeakSet<Type>();

/**
 * For OpenAPI metadata that depends on the options, which a decorator cannot know. `describe` writes it now,
 * with the defaults, and again whenever an application with this controller is created.
 */
export function describeForEachApplication(controller: Type, describe: Describe): void {
  describers.set(controller, [...(describers.get(controller) ?? []), describe]);
  describe(undefined, controller);
}

/** For a controller whose description reads the routes of others, which their own descriptions complete. */
export function describeLast(controller: Type): void {
  last.add(controller);
}

export function describeControllers(application: HateoasApplication): void {
  const { controllers } = application.routes;
  for (const controller of controllers.toSorted((a, b) => Number(last.has(a)) - Number(last.has(b)))) {
    for (const each of prototypeChain(controller)) {
      for (const describe of describers.get(each) ?? []) describe(application, controller);
    }
  }
}

/** Gives a function that adds entries to a list in a handler's metadata, in place of those that it added before. */
export function listWriter(key: string): (handler: object, entries: readonly object[]) => void {
  let written: readonly object[] = [];
  return (handler, entries) => {
    const present = (Reflect.getMetadata(key, handler) ?? []) as object[];
    const others = present.filter((each) => !written.includes(each));
    written = entries.filter((each) => !others.includes(each));
    Reflect.defineMetadata(key, [...others, ...written], handler);
  };
}
