import type { Definition } from '../../repository/shape/repository-options.js';
import type { Orm } from '../../repository/store/store.js';
import { Connection } from './model/connection.js';
import { declaredModelOf } from './model/generated-schema.js';
import { Model } from './model/model.js';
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

/** Refuses what Prisma cannot do for this model. */
export function checkModel({ type, options, key, checks }: Definition): void {
  const { lacks, fields } = declaredModelOf(type).model;
  const bytes = fields.find((field) => field.type === 'Bytes' && key.includes(field.name));
  if (bytes)
    throw checks.error(
      'key',
      `names "${bytes.name}", whose bytes have no form in a URI. Name another unique field`,
    );
  const lacking = lacks.find((write) => options[write]);
  if (lacking)
    throw checks.error(
      lacking,
      `needs a write that Prisma does not have for ${type.name}. It is a view, or has a required field of an unsupported type, which you can mark as optional`,
    );
}
