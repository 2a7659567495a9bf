import type { FieldDetails } from './form-field.decorator.js';

/** The part of JSON Schema that describes input. Both class-validator's rules and Standard Schemas are read into it. */
export interface JsonSchema {
  type?: string | string[];
  format?: string;
  title?: string;
  description?: string;
  default?: unknown;
  readOnly?: boolean;
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  enum?: readonly unknown[];
  const?: unknown;
  items?: JsonSchema;
  minItems?: number;
  maxItems?: number;
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: unknown;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  allOf?: JsonSchema[];
  $ref?: string;
  $defs?: Record<string, JsonSchema>;

  // The rest is not JSON Schema.
  nullable?: boolean;
  /** Every pattern that must match. It takes the place of `pattern`. */
  patterns?: string[];
  /** The name in the class, where the name on the wire is another. */
  property?: string;
  /** A default may differ each time, as a new UUID does. */
  readDefault?: () => unknown;
  /** Whether code of the application's changes the value before the rules see it. */
  isTransformed?: boolean;
  /** Whether sending this list unlinks what it omits. A form has it only with its present members. */
  replacesMembers?: boolean;
  /** Whether responses never show it, so that no form prefills it. */
  isHidden?: boolean;
  details?: FieldDetails;
}

export const COMBINATORS = ['oneOf', 'anyOf', 'allOf'] as const;
const LOWER_BOUNDS = ['minLength', 'minimum', 'exclusiveMinimum', 'minItems', 'multipleOf'] as const;
const UPPER_BOUNDS = ['maxLength', 'maximum', 'exclusiveMaximum', 'maxItems'] as const;

/** The schema of what passes both. */
export function intersection(left: JsonSchema, right: JsonSchema): JsonSchema {
  const both: JsonSchema = {
    ...left,
    ...Object.fromEntries(Object.entries(right).filter(([, value]) => value !== undefined)),
  };
  for (const key of LOWER_BOUNDS) if (left[key] !== undefined) both[key] = Math.max(left[key], both[key]!);
  for (const key of UPPER_BOUNDS) if (left[key] !== undefined) both[key] = Math.min(left[key], both[key]!);
  if (left.type === 'integer') both.type = 'integer';
  if (left.patterns && right.patterns) both.patterns = [...new Set([...left.patterns, ...right.patterns])];
  if (left.enum && right.enum) both.enum = left.enum.filter((value) => right.enum!.includes(value));
  if (left.properties && right.properties) {
    both.properties = { ...left.properties };
    for (const [name, member] of Object.entries(right.properties))
      both.properties[name] = intersection(memberOf(left, name) ?? {}, member);
    both.required = [...(left.required ?? []), ...(right.required ?? [])];
  }
  return both;
}

/** The shape alone, for a value whose rules may not apply to what the client sends. */
export function withoutRules(schema: JsonSchema, keepsChoices = false): JsonSchema {
  const { type, title, items, properties, property, readDefault, isTransformed, details, readOnly } = schema;
  return {
    type,
    title,
    property,
    readDefault,
    isTransformed,
    details,
    readOnly,
    default: schema.default,
    format: schema.format === 'password' || schema.format === 'date-time' ? schema.format : undefined,
    enum: keepsChoices ? schema.enum : undefined,
    items: items && withoutRules(items, keepsChoices),
    properties: properties && mapMembers(properties, (member) => withoutRules(member, keepsChoices)),
  };
}

export function memberOf({ properties }: JsonSchema, name: string): JsonSchema | undefined {
  return properties && Object.hasOwn(properties, name) ? properties[name] : undefined;
}

export function mapMembers(
  properties: Record<string, JsonSchema>,
  change: (member: JsonSchema) => JsonSchema,
): Record<string, JsonSchema> {
  return Object.fromEntries(Object.entries(properties).map(([name, member]) => [name, change(member)]));
}

/** The source of a RegExp, if it means the same with no flags and with Unicode. Else the rule is left out. */
export function patternsOf({ source, flags }: RegExp): string[] {
  return /[ims]/.test(flags) || (!/[uv]/.test(flags) && /\\[pPu]\{/.test(source)) ? [] : [source];
}
