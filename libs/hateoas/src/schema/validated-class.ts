import { classOf, isPlainObject, prototypeChain, type Type } from '../core/model/type.js';
import type { JsonSchema } from './json-schema.js';
import { LIST_RULES, VALUE_RULES } from './validator-rules.js';

interface Validation {
  type: string;
  name?: string;
  target: Type;
  propertyName: string;
  each?: boolean;
  constraints?: unknown[];
  constraintCls?: Type;
}

interface ValidatorStorage {
  getTargetValidationMetadatas(
    type: Type,
    schema: string,
    always: boolean,
    strictGroups: boolean,
  ): Validation[];
  getTargetValidatorConstraints(type: Type): { name?: string }[];
}

/** class-transformer's `plainToInstance`, the only public way to learn what `@Type()` names. */
export type ToInstance = (type: Type, plain: object) => unknown;

const DESIGN_TYPES = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Array, { type: 'array' }],
]);

/** Describes a built-in type, or a class by its class-validator rules. */
export function readType(
  type: Type | undefined,
  toInstance?: ToInstance,
  enclosing: Type[] = [],
): JsonSchema {
  const builtIn = DESIGN_TYPES.get(type);
  if (builtIn) return { ...builtIn };
  if (typeof type !== 'function' || type === Object) return {};
  const validations = enclosing.includes(type) ? [] : validationsOf(type);
  const defaults = attempt(() => new type() as Record<string, unknown>);
  const properties: Record<string, JsonSchema> = {};
  const required: string[] = [];
  for (const name of new Set(validations.map(({ propertyName }) => propertyName))) {
    const own = validations.filter(({ propertyName }) => propertyName === name);
    properties[name] = { ...readProperty(type, name, own, toInstance, enclosing), default: defaults?.[name] };
    if (defaults?.[name] === undefined && isRequired(own)) required.push(name);
  }
  return { type: 'object', title: type.name, properties, required };
}

// class-validator keeps its rules in a global, so reading them needs no import.
function storage(): ValidatorStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: ValidatorStorage }).classValidatorMetadataStorage;
}

/** The rules that class-validator would apply, those of the base class first. */
function validationsOf(type: Type): Validation[] {
  return (storage()?.getTargetValidationMetadatas(type, '', false, false) ?? []).toSorted(
    (a, b) => prototypeChain(a.target).length - prototypeChain(b.target).length,
  );
}

function isRequired(validations: Validation[]): boolean {
  if (validations.some(({ type }) => type === 'conditionalValidation')) return false;
  return validations.some(
    ({ type, name }) => type !== 'whitelistValidation' && type !== 'nestedValidation' && name !== 'isEmpty',
  );
}

function readProperty(
  owner: Type,
  name: string,
  validations: Validation[],
  toInstance: ToInstance | undefined,
  enclosing: Type[],
): JsonSchema {
  const designType = Reflect.getMetadata('design:type', owner.prototype as object, name) as Type | undefined;
  let list: JsonSchema | undefined =
    designType === Array || validations.some(({ each }) => each) ? {} : undefined;
  let value: JsonSchema = {};
  for (const { name: ruleName, constraintCls, constraints = [] } of validations) {
    const rule =
      ruleName ?? (constraintCls && storage()!.getTargetValidatorConstraints(constraintCls)[0]?.name) ?? '';
    const ofList = LIST_RULES[rule]?.(constraints);
    if (ofList) list = { ...list, ...ofList };
    const ofValue = VALUE_RULES[rule]?.(constraints);
    value = { ...value, ...ofValue, ...(value.type === 'integer' && { type: 'integer' }) };
  }
  if (validations.some(({ type }) => type === 'nestedValidation')) {
    const nested = attempt(
      () => (toInstance?.(owner, { [name]: {} }) as Record<string, object> | undefined)?.[name],
    );
    const type = nested && !isPlainObject(nested) ? classOf(nested) : list ? undefined : designType;
    value = { type: 'object', ...readType(type, toInstance, [...enclosing, owner]) };
  } else if (value.type === undefined && !list && designType !== undefined) {
    value = { ...DESIGN_TYPES.get(designType), ...value };
  }
  return list ? { ...list, type: 'array', items: value } : value;
}

/** Constructors and `@Transform` functions are the user's, and may refuse a probe. */
function attempt<T>(probe: () => T): T | undefined {
  try {
    return probe();
  } catch {
    return undefined;
  }
}
