import type { Type } from '@nestjs/common';
import { attempt } from '../core/attempt.js';
import { declaredFieldsOf } from '../core/model/declared-fields.js';
import { isSearchable } from '../core/model/model-search.js';
import { isSameOrSubclass, setField } from '../core/model/type.js';
import { SWAGGER_EXTRA_MODELS, SWAGGER_HIDDEN } from '../nest/nest-internals.js';
import { type ApiProperty, apiPropertiesOf } from '../openapi/api-properties.js';
import { schemaNameOf, swaggerTypeOf } from '../openapi/components.js';
import { COMBINATORS, intersection, type JsonSchema } from '../schema/json-schema.js';
import { isSecret } from '../schema/secret-fields.js';
import { transformationOf } from '../schema/transformer-metadata.js';
import { builtInSchema, readInput } from '../schema/validated-class.js';

interface OrmColumn {
  target: Function;
  propertyName: string;
  options: { select?: boolean };
}

/**
 * The fields that a class sends, as its decorators describe them.
 * @param enclosing the controller and the classes that it stands in
 */
export function classFields(type: Type, enclosing: readonly Type[] = []): Record<string, JsonSchema> {
  const documented = apiPropertiesOf(type);
  const validated = new Map(
    Object.entries(readInput(type).properties ?? {}).map(([name, schema]) => [
      schema.property ?? name,
      schema,
    ]),
  );
  // What a class documents is all that it is known to send.
  const undocumented = documented.size > 0 ? [] : undocumentedNames(type);

  const fields: Record<string, JsonSchema> = {};
  for (const name of new Set([...documented.keys(), ...undocumented, ...validated.keys()])) {
    if (isHidden(type, name)) continue;
    const { wireName, isTransformed } = transformationOf(type, name, 'out');
    const docs = documented.get(name);
    const designType: unknown = Reflect.getMetadata('design:type', type.prototype as object, name);
    const rules = isTransformed ? {} : scalarPart(validated.get(name) ?? builtInSchema(designType) ?? {});
    const schema = docs ? fromApiProperty(docs, [...enclosing, type]) : { nullable: true };
    const agree =
      !COMBINATORS.some((key) => schema[key]) &&
      (!schema.type || schema.type === rules.type || (schema.type === 'number' && rules.type === 'integer'));
    setField(fields, docs?.name ?? wireName, agree ? intersection(rules, schema) : schema);
  }
  return fields;
}

/** Whether some callers, or all, never get this field. */
export function isHidden(type: Type, name: string): boolean {
  const { isExcluded, hasGroups } = transformationOf(type, name, 'out');
  return (
    isExcluded ||
    hasGroups ||
    isSecret(name, undefined) ||
    apiPropertiesOf(type).get(name)?.writeOnly === true ||
    Reflect.hasMetadata(SWAGGER_HIDDEN, type.prototype as object, name) ||
    declaredFieldsOf(type.prototype as object).some(({ property }) => property === name) ||
    [...ormColumnsOf(type), ...mongoosePropsOf(type)].some(
      ({ propertyName, options }) => propertyName === name && options.select === false,
    )
  );
}

/** Input rules name the members of an object whether or not they are sent. */
function scalarPart({ properties: _members, required: _required, items, ...schema }: JsonSchema): JsonSchema {
  return items ? { ...schema, items: scalarPart(items) } : schema;
}

function undocumentedNames(type: Type): string[] {
  const columns = ormColumnsOf(type).map(({ propertyName }) => propertyName);
  return columns.length > 0 ? columns : Object.keys(attempt(() => new type() as object) ?? {});
}

/** TypeORM keeps this on the global object, so reading it needs no import. */
function ormColumnsOf(type: Type): OrmColumn[] {
  const { typeormMetadataArgsStorage: storage } = globalThis as {
    typeormMetadataArgsStorage?: { columns: OrmColumn[] };
  };
  return storage?.columns.filter(({ target }) => isSameOrSubclass(type, target)) ?? [];
}

/** So does `@nestjs/mongoose`. */
function mongoosePropsOf(type: Type): Omit<OrmColumn, 'target'>[] {
  const { MongoTypeMetadataStorage: storage } = globalThis as {
    MongoTypeMetadataStorage?: { properties: { target: Function; propertyKey: string; options?: object }[] };
  };
  return (storage?.properties ?? [])
    .filter(({ target }) => isSameOrSubclass(type, target))
    .map(({ propertyKey, options = {} }) => ({ propertyName: propertyKey, options }));
}

function fromApiProperty(docs: ApiProperty, enclosing: readonly Type[]): JsonSchema {
  const {
    type: given,
    isArray,
    enum: choices,
    items,
    properties,
    pattern,
    oneOf,
    anyOf,
    allOf,
    required,
    ...rest
  } = docs;
  const type = swaggerTypeOf(given);
  const bound = (exclusive: unknown, value: number | undefined): number | undefined =>
    typeof exclusive === 'number' ? exclusive : exclusive ? value : undefined;
  const own: JsonSchema = {
    ...rest,
    exclusiveMinimum: bound(rest.exclusiveMinimum, rest.minimum),
    exclusiveMaximum: bound(rest.exclusiveMaximum, rest.maximum),
    // As a flag, it is about the owner.
    required: Array.isArray(required) ? required : undefined,
  };
  const isCombined = !!(oneOf ?? anyOf ?? allOf);
  if (Array.isArray(type) || isArray || type === 'array' || (type === Array && !isCombined)) {
    const member = items ?? {
      type: Array.isArray(type) ? (type[0] as unknown) : isArray && type !== 'array' ? type : undefined,
      enum: choices,
      oneOf,
      anyOf,
      allOf,
    };
    return { ...own, type: 'array', items: fromApiProperty(member, enclosing) };
  }
  if (isCombined) return { ...own, ...combined(docs, enclosing) };
  const listed: unknown = typeof choices === 'function' ? (choices as () => unknown)() : choices;
  return {
    ...typeSchema(type, enclosing),
    ...own,
    patterns: typeof pattern === 'string' ? [pattern] : undefined,
    enum: isSearchable(listed) ? enumValues(listed) : undefined,
    ...(properties && {
      properties: Object.fromEntries(
        Object.entries(properties)
          .filter(([, each]) => !each.writeOnly)
          .map(([name, each]) => [name, fromApiProperty(each, enclosing)]),
      ),
    }),
  };
}

/** A profile stands alone, so each `$ref` gives way to the class of that name that `@ApiExtraModels` lists. */
function combined(docs: ApiProperty, enclosing: readonly Type[]): JsonSchema {
  const known = enclosing.flatMap(
    (each) => (Reflect.getMetadata(SWAGGER_EXTRA_MODELS, each) ?? []) as Type[],
  );
  const read = ({ $ref, ...part }: ApiProperty): JsonSchema =>
    fromApiProperty(
      $ref ? { type: known.find((each) => $ref.endsWith(`/${schemaNameOf(each)}`)) } : part,
      enclosing,
    );
  // The fields of a class are all optional here, so a value may fit several.
  const mayOverlap = docs.oneOf?.some(({ $ref, type }) => $ref ?? typeof type === 'function');
  const { oneOf, anyOf, allOf } = mayOverlap ? { ...docs, oneOf: undefined, anyOf: docs.oneOf } : docs;
  return { oneOf: oneOf?.map(read), anyOf: anyOf?.map(read), allOf: allOf?.map(read) };
}

function typeSchema(type: unknown, enclosing: readonly Type[]): JsonSchema {
  if (typeof type === 'string')
    return /^(?:string|number|integer|boolean|object|null)$/.test(type) ? { type } : {};
  if (typeof type !== 'function' || type === Object || type === BigInt) return {};
  const nested = type as Type;
  return (
    builtInSchema(type) ?? {
      type: 'object',
      properties: enclosing.includes(nested) ? undefined : classFields(nested, enclosing),
    }
  );
}

/** A numeric enum also maps each number back to its name. */
function enumValues(choices: object): unknown[] {
  const values = Object.values(choices) as unknown[];
  return Array.isArray(choices)
    ? values
    : values.filter((value) => typeof (choices as Record<string, unknown>)[String(value)] !== 'number');
}
