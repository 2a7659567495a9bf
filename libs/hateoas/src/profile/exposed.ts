import { type TypeOrRel, typeText } from '../core/model/model-types.js';
import { withoutPrefix } from '../core/relation/curie-syntax.js';
import {
  collectionRouteOf,
  exposedControllers,
  itemRoutesOf,
  ownPathOf,
} from '../linking/exposed-resources.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import type { Route } from '../routes/route.js';

/** A type with the controller that serves it. */
export interface Exposed {
  readonly type: TypeOrRel;
  /** That of the class, or the rel. */
  readonly name: string;
  /** The collection's rel, which also names the profile. */
  readonly rel: string;
  readonly itemRel: string;
  readonly routes: readonly Route[];
  readonly collection: Route | undefined;
  readonly item: Route | undefined;
}

export function findExposed(application: HateoasApplication): Exposed[] {
  const { routes, names } = application;
  const found = new Map<string, Exposed>();
  for (const [type, controller] of exposedControllers(application)) {
    const rel = names.collectionRel(type);
    const rival = found.get(rel);
    if (rival)
      throw new Error(
        `ProfileModule: both ${typeText(rival.type)} and ${typeText(type)} have the collection rel "${rel}". Give one another with @Relation().`,
      );
    const own = routes.of(controller);
    found.set(rel, {
      type,
      name: typeof type === 'string' ? type : type.name,
      rel,
      itemRel: names.itemRel(type),
      routes: own,
      collection: collectionRouteOf(own),
      item: itemRoutesOf(own)[0],
    });
  }
  return [...found.values()];
}

const OF_COLLECTION: Record<string, string | undefined> = { GET: 'get', POST: 'create' };
const OF_ITEM: Record<string, string | undefined> = {
  GET: 'get',
  PUT: 'update',
  PATCH: 'patch',
  DELETE: 'delete',
};

/** Spring Data REST's name for a route that reads or writes the collection or one item. */
export function standardNameOf(route: Route, { item, rel, itemRel }: Exposed): string | undefined {
  const shapeOf = (each: Route): string => ownPathOf(each).shape;
  const isItem = item !== undefined && shapeOf(route) === shapeOf(item);
  const verb = (isItem ? OF_ITEM : shapeOf(route) === '/' ? OF_COLLECTION : {})[route.httpMethod];
  return verb && `${verb}-${withoutPrefix(isItem ? itemRel : rel)}`;
}
