import { singularize } from 'inflection';
import { plainName } from '../../core/model/plain-data.js';
import { OptionChecks } from '../../core/options/option-checks.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { readInput } from '../../schema/validated-class.js';
import type { Column } from '../store/column.js';
import type { Relation, Store } from '../store/store.js';
import type { Definition } from './repository-options.js';

export type Writing = 'create' | 'replace' | 'patch';

/** A field of a body. It is a column, an association, or else for input only. */
export interface BodyField {
  /** On the wire. */
  readonly name: string;
  /** None for an association that the DTO does not name. */
  readonly schema: JsonSchema | undefined;
  readonly column?: Column;
  readonly relation?: Relation;
  /** For an association that goes by keys in place of URIs: the target's column, or `object` for `{ id }` and the like. */
  readonly key?: Column | 'object';
}

export interface BodyShape {
  readonly input: object;
  readonly schema: JsonSchema;
  readonly fields: ReadonlyMap<string, BodyField>;
}

/** Holds a DTO against the entity, and throws where it does not fit. */
export function readBodyShape(
  option: 'create' | 'update',
  { checks, options, type }: Definition,
  store: Store,
  associations: ReadonlyMap<string, Relation>,
): BodyShape {
  const input = options[option]!;
  const schema = schemaOfInput(input, option, checks);
  const fields = new Map<string, BodyField>();
  for (const [name, member] of Object.entries(schema.properties!)) {
    const field = { name, schema: member };
    if (isInputOnly(field, options.inputOnly)) {
      fields.set(name, field);
      continue;
    }
    const property = member.property ?? name;
    const column = store.columns.find((each) => each.name === property);
    const relation = associations.get(property);
    const link = relation
      ? { relation, key: keyBySchema(member, relation) }
      : !column && linkByName(property, associations);
    if (!column && !link)
      throw checks.error(
        option,
        `has the field "${name}", which is no column and no listed association of ${type.name}. If it is not to be stored, list it in inputOnly`,
      );
    // One DTO often serves both, so a column that can be set once may be sent back unchanged.
    if (column && !column.canInsert && !column.canUpdate)
      throw checks.error(option, `has the field "${name}", which only the database sets`);
    const read = { ...field, column, ...link };
    const problem = misfit(read, store);
    if (problem) throw checks.error(option, `has the field "${name}", ${problem}`);
    fields.set(name, read);
  }
  const named = [...fields.values()].map(({ relation }) => relation);
  for (const [name, relation] of associations)
    if (options.associations![name]!.write && !named.includes(relation) && !fields.has(name))
      fields.set(name, { name, schema: undefined, relation });
  return { input, schema, fields };
}

export function schemaOfInput(input: object, option: string, checks: OptionChecks): JsonSchema {
  const schema = readInput(input);
  if (Object.keys(schema.properties ?? {}).length > 0) return schema;
  throw checks.error(
    option,
    'names no field. Give its properties class-validator rules, or use a schema that can describe itself as JSON Schema',
  );
}

/** Why no body that has this field could be written. */
function misfit({ name, schema, column, relation, key }: BodyField, store: Store): string | undefined {
  const { properties = {}, required = [] } = schema!.items ?? schema!;
  const propertyOf = (member: string): string => properties[member]?.property ?? member;
  const names = Object.keys(properties).map(propertyOf);
  const inner =
    column?.members &&
    store.relations.find((each) => names.some((member) => each.name === `${column.name}.${member}`));
  if (inner)
    return `which holds the relation "${inner.name}". A repository cannot write a relation inside an embedded class`;
  if (key !== 'object' || names.length === 0) return undefined;
  const { target, isMany } = relation!;
  const isKey = (member: string): boolean => target.primaryKey.includes(member) || target.isUnique([member]);
  if (names.some(isKey) && required.map(propertyOf).every(isKey)) return undefined;
  const way = isMany
    ? `set associations: { ${relation!.name}: { create: true } }`
    : 'give that row a request of its own';
  return `whose objects have more than a key. A body links rows that exist, and creates none. Take "${name}" out of the DTO and ${way}, or list it in inputOnly and save its rows in afterWrite`;
}

export function isInputOnly({ name, schema }: BodyField, names: readonly string[] = []): boolean {
  return names.includes(name) || names.includes(schema?.property ?? name);
}

/** Whether the field says where this relation leads, as an association or as a column of its foreign key. */
export function namesLink({ relation, column }: BodyField, { name, keyColumns }: Relation): boolean {
  return relation ? relation.name === name : !!column && Object.hasOwn(keyColumns, column.name);
}

/** Whether the DTO says that this field has keys, and no URIs. */
export function declaresKeys({ key, schema }: BodyField): boolean {
  return key === 'object' ? (schema!.items ?? schema!).type === 'object' : !!key;
}

export function fieldSchema(field: BodyField): JsonSchema {
  const { schema, relation } = field;
  if (!relation || declaresKeys(field)) return schema!;
  const uri = { type: 'string', description: `The URI of one ${relation.target.type.name}` };
  return { ...(relation.isMany ? { type: 'array', items: uri } : uri), ...schema };
}

/** A field with the association's own name takes URIs if it is text. One of no known type takes objects too. */
function keyBySchema(schema: JsonSchema, { isMany, target }: Relation): BodyField['key'] {
  const { type, format } = (isMany ? schema.items : schema) ?? {};
  if (type === 'object' || type === undefined) return 'object';
  return type === 'integer' || type === 'number' || format === 'uuid' ? idOf(target) : undefined;
}

/** For `authorId`, `author_id`, `tagIds`, `tagCodes`, and the property of a `@RelationId`. */
function linkByName(
  property: string,
  associations: ReadonlyMap<string, Relation>,
): Pick<BodyField, 'relation' | 'key'> | undefined {
  for (const relation of associations.values()) {
    const { name, isMany, target, idFields } = relation;
    const isCalled = (suffix: string): boolean =>
      [name, ...(isMany ? [singularize(name)] : [])].some(
        (stem) => plainName(`${stem}${suffix}${isMany ? 's' : ''}`) === plainName(property),
      );
    const key = idFields.includes(property)
      ? idOf(target)
      : (target.columns.find((each) => isCalled(each.name) && target.isUnique([each.name])) ??
        (isCalled('id') ? idOf(target) : undefined));
    if (key) return { relation, key };
  }
  return undefined;
}

function idOf({ columns, primaryKey }: Store): Column | undefined {
  return primaryKey.length === 1 ? columns.find(({ name }) => name === primaryKey[0]) : undefined;
}
