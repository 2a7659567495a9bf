import { prototypeChain, type Type } from '../../core/model/type.js';
import { exposedControllers, itemRoutesOf, keyNamesOf } from '../../linking/exposed-resources.js';
import { toLimits } from '../../paging/page-param.decorator.js';
import type { PageLimits } from '../../paging/parse-pageable.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RouteTable } from '../../routes/route-table.js';
import type { Definition } from '../shape/repository-options.js';

export const DEFINITION = Symbol('repositoryDefinition');

export function controllerOf(type: Type | undefined, routes: RouteTable): Type | undefined {
  const exposed = exposedControllers(routes);
  return exposed.get((prototypeChain(type) as Type[]).find((each) => exposed.has(each))!);
}

/** What the decorators alone say about the far side of an association. */
export function targetOf(
  { orm, type }: Definition,
  association: string,
  { routes }: HateoasApplication,
): { keyLength: number; limits: PageLimits } {
  const target = orm.declaredRelation(type, association)!.target();
  const controller = controllerOf(target, routes);
  const definition = controller && (Reflect.getMetadata(DEFINITION, controller) as Definition | undefined);
  if (definition) return { keyLength: definition.key.length, limits: definition.limits };
  const [route] = controller ? itemRoutesOf(controller, routes.routes) : [];
  const key = route ? keyNamesOf(route) : target && orm.declaredPrimaryKey(target);
  return { keyLength: key?.length || 1, limits: toLimits({ sortable: [] }) };
}
