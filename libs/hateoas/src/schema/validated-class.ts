import type { Type } from '@nestjs/common';
import { attempt } from '../core/attempt.js';
import { intersection, type JsonSchema, withoutRules } from './json-schema.js';
import { readStandardSchema } from './standard-schema.js';
import { transformationOf } from './transformer-metadata.js';
import {
  dependsOnOthers,
  fieldDetailsOf,
  isRequired,
  ruleNameOf,
  type Validation,
  validationsOf,
} from './validations.js';
import { LIST_RULES, VALUE_RULES } from './validator-rules.js';

const DESIGN_TYPES = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Array, { type: 'array' }],
]);

/** Describes a built-in type, a Standard Schema, or a class by its class-validator rules. */
export function readInput(input: unknown): JsonSchema {
  // A DTO of nestjs-zod is a class with a static schema.
  const schema =
    readStandardSchema(input) ?? readStandardSchema((input as { schema?: unknown } | undefined)?.schema);
  return schema ?? readType(input as Type | undefined, [], true);
}

export function builtInSchema(type: unknown): JsonSchema | undefined {
  return DESIGN_TYPES.get(type);
}

function readType(type: Type | undefined, enclosing: Type[], isValidated: boolean): JsonSchema {
  const builtIn = builtInSchema(type);
  if (builtIn) return { ...builtIn };
  if (typeof type !== 'function' || type === Object || type === (Function as unknown)) return {};
  const schema = {
    type: 'object',
    title: type.name,
    properties: {} as Record<string, JsonSchema>,
    required: [] as string[],
  };
  if (enclosing.includes(type)) return schema;

  const validations = validationsOf(type);
  const details = fieldDetailsOf(type, validations);
  const create = (): Record<string, unknown> => attempt(() => new type() as Record<string, unknown>) ?? {};
  const defaults = create();
  // Where nothing validates a class, nothing discards its fields either.
  const unruled = isValidated ? [] : Object.keys(defaults);
  for (const name of new Set([
    ...validations.map(({ propertyName }) => propertyName),
    ...details.keys(),
    ...unruled,
  ])) {
    const own = validations.filter(({ propertyName }) => propertyName === name);
    const transformation = transformationOf(type, name, 'in');
    if (transformation.isExcluded || own.some((each) => each.name === 'isEmpty' && !each.validateIf))
      continue;
    const { wireName, isTransformed } = transformation;
    let member = readProperty(type, name, own, transformation.type, [...enclosing, type]);
    if (own.some(dependsOnOthers)) member = withoutRules(member);
    else if (isTransformed) member = withoutRules(member, true);
    const hasDefault = defaults[name] !== undefined;
    schema.properties[wireName] = {
      ...member,
      isTransformed,
      property: wireName === name ? undefined : name,
      details: details.get(name),
      readDefault: hasDefault ? () => create()[name] : undefined,
    };
    if (!hasDefault && isRequired(own)) schema.required.push(wireName);
  }
  return schema;
}

function readProperty(
  owner: Type,
  name: string,
  validations: Validation[],
  namedType: Type | undefined,
  enclosing: Type[],
): JsonSchema {
  const designType = Reflect.getMetadata('design:type', owner.prototype as object, name) as Type | undefined;
  let list: JsonSchema | undefined =
    designType === Array || validations.some(({ each }) => each) ? {} : undefined;
  let value: JsonSchema = {};
  for (const validation of validations) {
    const rule = ruleNameOf(validation);
    const stated = (schema: JsonSchema): JsonSchema =>
      validation.validateIf ? withoutRules(schema) : schema;
    const ofList = LIST_RULES[rule]?.(validation.constraints ?? []);
    if (ofList) list = intersection(list ?? {}, stated(ofList));
    value = intersection(value, stated(VALUE_RULES[rule]?.(validation.constraints ?? []) ?? {}));
  }

  const type = namedType ?? (list ? undefined : designType);
  if (validations.some((each) => each.type === 'nestedValidation'))
    value = { type: 'object', ...readType(type, enclosing, true) };
  else if (value.type === 'object' || (value.type === undefined && !value.enum))
    value = intersection(withoutRules(readType(type, enclosing, false)), value);
  else value = { ...(value.type === undefined && builtInSchema(type)), ...value };
  return list ? { ...list, type: 'array', items: value } : value;
}
