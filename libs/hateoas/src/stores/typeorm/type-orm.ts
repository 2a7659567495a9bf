import { Logger } from '@nestjs/common';
import { DataSource, getMetadataArgsStorage } from 'typeorm';
import { attempt } from '../../core/attempt.js';
import { isSameOrSubclass, type Type } from '../../core/model/type.js';
import type { Orm } from '../../repository/store/store.js';
import { isTested } from './model/dialect.js';
import { TypeOrmStore } from './type-orm-store.js';

const warned = new WeakSet<DataSource>();

export const TYPE_ORM: Orm = {
  option: 'dataSource',
  defaultToken: DataSource,
  hasRulesOfItsOwn: false,

  declaredRelation(type, name) {
    const { relations, tables } = getMetadataArgsStorage();
    const relation = relations.find(
      ({ target, propertyName }) => propertyName === name && isDeclaredBy(type, target),
    );
    if (!relation) return undefined;
    const target = (): Type | undefined => {
      const named: unknown =
        typeof relation.type === 'function' ? attempt(relation.type as () => unknown) : relation.type;
      const found =
        typeof named === 'string'
          ? tables.find((table) => table.name === named || (table.target as Function).name === named)?.target
          : named;
      return typeof found === 'function' ? (found as Type) : undefined;
    };
    return { isMany: relation.relationType.endsWith('many'), target };
  },

  hasOwnTable: (type) =>
    getMetadataArgsStorage().tables.some((table) => table.target === type && table.type !== 'entity-child'),

  declaredPrimaryKey: (type) =>
    getMetadataArgsStorage()
      .columns.filter(({ target, options }) => options.primary && isDeclaredBy(type, target))
      .map(({ propertyName }) => propertyName),

  open(database, type) {
    const source = database as DataSource;
    if (typeof source?.hasMetadata !== 'function')
      throw new TypeError(
        `RepositoryController(${type.name}): the option "dataSource" must be the token of a DataSource.`,
      );
    if (!source.isInitialized) return undefined;
    warnIfUntested(source);
    if (source.hasMetadata(type)) return TypeOrmStore.of(source, source.getMetadata(type));
    throw new Error(
      `RepositoryController(${type.name}): the DataSource does not know this entity. Add it to its entities.`,
    );
  },
};

function warnIfUntested(source: DataSource): void {
  if (isTested(source) || warned.has(source)) return;
  warned.add(source);
  new Logger('RepositoryController').warn(
    `The driver "${source.options.type}" is untested: repositories are tested on PostgreSQL, MariaDB and SQLite. A conflict may get 500, and some values may not be stored exactly.`,
  );
}

function isDeclaredBy(type: Type, target: Function | string): boolean {
  return typeof target === 'function' && isSameOrSubclass(type, target);
}
