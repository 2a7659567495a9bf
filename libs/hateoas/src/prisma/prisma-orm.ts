import type { Definition } from '../repository/shape/repository-options.js';
import type { Orm } from '../repository/store/store.js';
import { Connection } from './connection.js';
import { declaredModelOf } from './generated-schema.js';
import { Model } from './model.js';
import { PrismaStore } from './prisma-store.js';

export const PRISMA: Orm = {
  option: 'client',
  defaultToken: undefined,
  hasRulesOfItsOwn: true,

  declaredRelation(type, name) {
    const { schema, model } = declaredModelOf(type);
    const relation = model.relations.find((each) => each.name === name);
    return relation && { isMany: relation.isMany, target: () => schema.classes()[relation.model] };
  },

  hasOwnTable: (type) => Object.hasOwn(type, '$prisma'),

  declaredPrimaryKey: (type) => [...(declaredModelOf(type).model.key?.fields ?? [])],

  open(client, type) {
    const { schema, name } = declaredModelOf(type);
    return PrismaStore.of(Model.of(Connection.of(client, schema, name), name));
  },
};

export function checkWrites({ type, options, checks }: Definition): void {
  const lacking = declaredModelOf(type).model.lacks.find((write) => options[write]);
  if (lacking)
    throw checks.error(
      lacking,
      `needs a write that Prisma does not have for ${type.name}. It is a view, or has a required field of an unsupported type`,
    );
}
