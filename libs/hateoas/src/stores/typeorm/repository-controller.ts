import type { InjectionToken, Type } from '@nestjs/common';
import type { EntityManager, FindOptionsWhere } from 'typeorm';
import { defineController } from '../../repository/controller/define-controller.js';
import { type ChangeOf, RoutesOf } from '../../repository/controller/route-handlers.js';
import type { TargetOf } from '../../repository/shape/path-types.js';
import {
  type AssociationOptions,
  define,
  type Definition,
  type OptionsOf,
} from '../../repository/shape/repository-options.js';
import { TYPE_ORM } from './type-orm.js';

type Where<T> = FindOptionsWhere<T> | FindOptionsWhere<T>[];

/** Nothing is written, filtered, sorted or followed unless it is listed here. */
export type RepositoryOptions<T> = OptionsOf<
  T,
  Where<T>,
  { [K in keyof T & string]?: AssociationOptions<Where<TargetOf<T[K]>>, TargetOf<T[K]>> }
> & {
  /** The token of the `DataSource`. By default it is that class, as in `@nestjs/typeorm`. */
  dataSource?: InjectionToken;
};

/** One write, as `beforeWrite` and `afterWrite` see it. */
export type Change<T> = ChangeOf<T, EntityManager>;

/** The handlers and hooks of a repository's controller. */
export class RepositoryRoutes<T> extends RoutesOf<T, Where<T>, EntityManager> {}

/**
 * Gives a base class that serves a TypeORM entity as a resource: pages, filters, searches, associations and writes.
 *
 * For example: `@Controller('books') class BooksController extends RepositoryController(Book, { create: BookDto }) {}`
 */
export function RepositoryController<T extends object>(
  entity: Type<T>,
  options: RepositoryOptions<NoInfer<T>> = {},
): Type<RepositoryRoutes<T>> {
  const definition = define(entity, options as Definition['options'], TYPE_ORM);
  return defineController(RepositoryRoutes, definition) as Type<RepositoryRoutes<T>>;
}
