import { type JsonSchema, patternsOf } from './json-schema.js';

type Rule = (constraints: unknown[]) => JsonSchema;

const text = (more: JsonSchema = {}): JsonSchema => ({ type: 'string', ...more });
const bound = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);

/** What each of class-validator's decorators says about one value, by the name of its constraint. */
export const VALUE_RULES: Record<string, Rule | undefined> = {
  isString: () => text(),
  // These take only text, although their field is often declared as a number or a boolean.
  isNumberString: () => text(),
  isBooleanString: () => text(),
  isDecimal: () => text(),
  isCurrency: () => text(),
  isPort: () => text(),
  isInt: () => ({ type: 'integer' }),
  isNumber: ([options]) => {
    const places = (options as { maxDecimalPlaces?: number } | undefined)?.maxDecimalPlaces;
    return { type: 'number', multipleOf: places === undefined ? undefined : Number(`1e-${places}`) };
  },
  isBoolean: () => ({ type: 'boolean' }),
  isObject: () => ({ type: 'object' }),
  isNotEmptyObject: () => ({ type: 'object' }),
  isDate: () => text({ format: 'date-time' }),
  isDateString: () => text({ format: 'date-time' }),
  isIso8601: () => text({ format: 'date-time' }),
  isEmail: () => text({ format: 'email' }),
  // By default it takes "example.com", which an input of type url refuses.
  isUrl: ([options]) =>
    text((options as { require_protocol?: boolean } | undefined)?.require_protocol ? { format: 'uri' } : {}),
  isPhoneNumber: () => text({ format: 'tel' }),
  isMobilePhone: () => text({ format: 'tel' }),
  // An input of type color turns "#abc" into black.
  isHexColor: () => text(),
  isStrongPassword: () => text({ format: 'password' }),
  isUuid: () => text({ patterns: ['^[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$'] }),
  minLength: ([least]) => text({ minLength: bound(least) }),
  maxLength: ([most]) => text({ maxLength: bound(most) }),
  isLength: ([least, most]) => text({ minLength: bound(least), maxLength: bound(most) }),
  min: ([least]) => ({ type: 'number', minimum: bound(least) }),
  max: ([most]) => ({ type: 'number', maximum: bound(most) }),
  isPositive: () => ({ type: 'number', exclusiveMinimum: 0 }),
  isNegative: () => ({ type: 'number', exclusiveMaximum: 0 }),
  isDivisibleBy: ([divisor]) => ({
    type: 'number',
    multipleOf: Math.trunc(bound(divisor) ?? 0) || undefined,
  }),
  matches: ([pattern, modifiers]) =>
    text({
      patterns: patternsOf(
        pattern instanceof RegExp ? pattern : new RegExp(pattern as string, modifiers as string | undefined),
      ),
    }),
  isIn: ([values]) => ({ enum: values as unknown[] }),
  equals: ([value]) => ({ enum: [value] }),
  isEnum: ([members]) => ({ enum: enumValues(members as Record<string, unknown>) }),
};

/** What they say about a list as a whole. */
export const LIST_RULES: Record<string, Rule | undefined> = {
  isArray: () => ({}),
  arrayUnique: () => ({}),
  arrayNotEmpty: () => ({ minItems: 1 }),
  arrayMinSize: ([least]) => ({ minItems: bound(least) }),
  arrayMaxSize: ([most]) => ({ maxItems: bound(most) }),
};

/** A numeric enum also maps its values back to their names. */
function enumValues(members: Record<string, unknown>): unknown[] {
  if (Array.isArray(members)) return members;
  return Object.entries(members)
    .filter(([key]) => Number.isNaN(Number(key)))
    .map(([, value]) => value);
}
