import { prototypeChain, type Type } from '../../core/model/type.js';
import {
  controllersFor,
  exposedControllers,
  itemRoutesOf,
  keyNamesOf,
} from '../../linking/exposed-resources.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { Definition } from '../shape/repository-options.js';
import type { Orm } from '../store/store.js';

export const DEFINITION = Symbol('repositoryDefinition');

/** A class goes by its parent's controller, unless their rows are apart. */
export function controllerOf(
  type: Type | undefined,
  application: HateoasApplication,
  orm: Orm,
): Type | undefined {
  const [found] = type ? controllersFor(type, exposedControllers(application), application.names) : [];
  return found && !areApart(type!, found.served as Type, orm) ? found.controller : undefined;
}

/** Whether a class and its ancestor each have a table, so that one key names two rows. */
export function areApart(type: Type, ancestor: Type, orm: Orm): boolean {
  const chain = prototypeChain(type) as Type[];
  return (
    orm.hasOwnTable(ancestor) && chain.slice(0, chain.indexOf(ancestor)).some((each) => orm.hasOwnTable(each))
  );
}

/** What the decorators alone say about the far side of an association. */
export interface DeclaredTarget {
  readonly keyLength: number;
  /** None unless a repository serves it. */
  readonly definition?: Definition;
}

export function targetOf(
  { orm, type }: Definition,
  association: string,
  application: HateoasApplication,
): DeclaredTarget {
  const target = orm.declaredRelation(type, association)!.target();
  const controller = controllerOf(target, application, orm);
  const definition = controller && (Reflect.getMetadata(DEFINITION, controller) as Definition | undefined);
  if (definition) return { keyLength: definition.key.length, definition };
  const [route] = controller ? itemRoutesOf(application.routes.of(controller)) : [];
  const key = route ? keyNamesOf(route) : target && orm.declaredPrimaryKey(target);
  return { keyLength: key?.length || 1 };
}
