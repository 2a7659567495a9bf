import type { InjectionToken, Type } from '@nestjs/common';
import { defineController } from '../../repository/controller/define-controller.js';
import { type ChangeOf, RoutesOf } from '../../repository/controller/route-handlers.js';
import type { TargetOf } from '../../repository/shape/path-types.js';
import {
  type AssociationOptions,
  define,
  type Definition,
  type OptionsOf,
} from '../../repository/shape/repository-options.js';
import { declaredModelOf } from './model/generated-schema.js';
import type { Literals, ManagerOf, RelationOf, WhereOf } from './model-types.js';
import { checkModel, PRISMA } from './prisma-orm.js';

/** Nothing is written, filtered, sorted or followed unless it is listed here. */
export type RepositoryOptions<T> = OptionsOf<
  T,
  WhereOf<T> | Literals,
  { [K in RelationOf<T>]?: AssociationOptions<WhereOf<TargetOf<T[K]>> | Literals, TargetOf<T[K]>> }
>;

/** One write, as `beforeWrite` and `afterWrite` see it. Its `manager` is the client of the transaction. */
export type Change<T> = ChangeOf<T, ManagerOf<T>>;

/** The handlers and hooks of a repository's controller. */
export class RepositoryRoutes<T> extends RoutesOf<T, WhereOf<T>, ManagerOf<T>> {}

/**
 * Gives a base class that serves a Prisma model as a resource: pages, filters, searches, associations and writes.
 * @param model a class that the generator `nestjs-hateoas-prisma` has written
 * @example class BooksController extends RepositoryController(Book, { client: PrismaService }) {}
 */
export function RepositoryController<T extends object>(
  model: Type<T>,
  options: {
    /** The token of the Prisma client. */
    client: InjectionToken;
  } & RepositoryOptions<NoInfer<T>>,
): Type<RepositoryRoutes<T>> {
  declaredModelOf(model);
  const definition = define(model, (options ?? {}) as Definition['options'], PRISMA);
  checkModel(definition);
  return defineController(RepositoryRoutes, definition) as Type<RepositoryRoutes<T>>;
}
