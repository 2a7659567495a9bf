import type { FormOptions, FormProperty } from '../core/media/form.js';
import type { JsonSchema } from '../schema/json-schema.js';

const INPUT_TYPES: Record<string, string | undefined> = {
  'date-time': 'datetime-local',
  date: 'date',
  time: 'time',
  email: 'email',
  uri: 'url',
  tel: 'tel',
  color: 'color',
  password: 'password',
};

export interface Field {
  readonly property: FormProperty;
  /** The class that declares it, for message keys. */
  readonly owner: string | undefined;
  readonly defaultValue: unknown;
}

/** The fields of an object, those of nested objects under dotted names. */
export function fieldsOf(
  schema: JsonSchema,
  nest: (parent: string, name: string) => string,
  parent = '',
  required = true,
): Field[] {
  return Object.entries(schema.properties ?? {}).flatMap(([key, member]) => {
    const name = parent ? nest(parent, key) : key;
    const isRequired = required && (schema.required?.includes(key) ?? false);
    const inner = member.properties ? fieldsOf(member, nest, name, isRequired) : undefined;
    return (
      inner?.map((field) => ({ ...field, owner: schema.title })) ?? [
        { property: toProperty(name, member, isRequired), owner: schema.title, defaultValue: member.default },
      ]
    );
  });
}

function toProperty(name: string, schema: JsonSchema, required: boolean): FormProperty {
  const multi = schema.type === 'array';
  const value = multi ? (schema.items ?? {}) : schema;
  const type = inputType(value);
  const counts: FormOptions = multi
    ? { minItems: schema.minItems, maxItems: schema.maxItems }
    : { maxItems: 1 };
  return {
    name,
    type,
    // Each response fills these in. Copying an object is much faster where its keys stay the same.
    prompt: undefined,
    placeholder: undefined,
    value: undefined,
    required: required || undefined,
    readOnly: schema.readOnly,
    // Where the input type says it all, a library's pattern for the same format is only noise.
    regex: type === 'text' && value.pattern !== undefined ? toWholeMatch(value.pattern) : undefined,
    minLength: value.minLength,
    maxLength: value.maxLength,
    ...range(value),
    multi: multi || undefined,
    options: value.enum && { inline: value.enum, ...counts },
  };
}

function inputType({ type, format, enum: values }: JsonSchema): string | undefined {
  const kind = type ?? typeof values?.[0];
  if (kind === 'integer' || kind === 'number') return 'number';
  if (kind === 'boolean') return 'checkbox';
  return kind === 'object' || kind === 'array' ? undefined : (INPUT_TYPES[format ?? ''] ?? 'text');
}

/** A form's bounds are inclusive. Without a step, an exclusive one can only be stated as itself. */
function range(schema: JsonSchema): Pick<FormProperty, 'min' | 'max' | 'step'> {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema;
  const step = schema.multipleOf ?? (schema.type === 'integer' ? 1 : undefined);
  const lower = [minimum, exclusiveMinimum === undefined ? undefined : exclusiveMinimum + (step ?? 0)].filter(
    isBound,
  );
  const upper = [maximum, exclusiveMaximum === undefined ? undefined : exclusiveMaximum - (step ?? 0)].filter(
    isBound,
  );
  return {
    min: lower.length > 0 ? Math.max(...lower) : undefined,
    max: upper.length > 0 ? Math.min(...upper) : undefined,
    step,
  };
}

/** Zod bounds every integer by the safe range, which says nothing to a user. */
function isBound(value: number | undefined): value is number {
  return value !== undefined && Math.abs(value) < Number.MAX_SAFE_INTEGER;
}

/** A validator's pattern may match anywhere; a form's must match the whole value. */
function toWholeMatch(pattern: string): string {
  let outline = pattern.replace(/\\.|\[(?:\\.|[^\\\]])*\]/g, 'x');
  while (/\([^()]*\)/.test(outline)) outline = outline.replace(/\([^()]*\)/g, 'x');
  return outline.split('|').every((branch) => /^\^.*\$$/.test(branch)) ? pattern : `.*(?:${pattern}).*`;
}
