import type { FormOptions, FormProperty } from '../core/media/form.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { isSecret } from '../schema/secret-fields.js';
import { toHtmlPattern } from './html-pattern.js';

const INPUT_TYPES: Record<string, string | undefined> = {
  'date-time': 'datetime-local',
  date: 'date',
  time: 'time',
  email: 'email',
  uri: 'url',
  tel: 'tel',
  color: 'color',
  password: 'password',
  binary: 'file',
};
const TAKES_PATTERN = new Set(['text', 'email', 'url', 'tel', 'password']);

export interface Field {
  readonly property: FormProperty;
  /** The class that declares it, for message keys. */
  readonly owner?: string;
  /** Its dotted name in the class, where the name on the wire is another. */
  readonly className?: string;
  readonly schema: JsonSchema;
  readonly isRequired: boolean;
  /** Unless a form gives it a type of its own. */
  readonly isSecret: boolean;
}

/** The fields of an object. Those of a nested one are named `a.b` in a body, and `a[b]` in a query. */
export function fieldsOf(
  schema: JsonSchema,
  inQuery: boolean,
  parent?: { name: string; className: string; isRequired: boolean },
): Field[] {
  return Object.entries(schema.properties ?? {}).flatMap(([key, member]): Field[] => {
    const name = !parent ? key : inQuery ? `${parent.name}[${key}]` : `${parent.name}.${key}`;
    const className = (parent ? `${parent.className}.` : '') + (member.property ?? key);
    const isRequired = (parent?.isRequired ?? true) && (schema.required?.includes(key) ?? false);
    // A query has no way to spell an object whose keys are unknown.
    if (
      (member.properties || member.type === 'object') &&
      !member.details?.type &&
      (inQuery || !isOpaque(member))
    )
      return fieldsOf(member, inQuery, { name, className, isRequired }).map((field) => ({
        ...field,
        owner: schema.title ?? field.owner,
        schema: member.isHidden ? { ...field.schema, isHidden: true } : field.schema,
      }));
    const property = toProperty(name, member, isRequired);
    return [
      {
        property,
        owner: schema.title,
        className: className === name ? undefined : className,
        schema: member,
        isRequired,
        isSecret: isSecret(name, property.type === 'text' ? undefined : property.type),
      },
    ];
  });
}

/** An object whose keys are unknown is one field, which a client sends back whole. */
export function isOpaque({ type, properties, additionalProperties, details }: JsonSchema): boolean {
  const isOpen = !properties || (!!additionalProperties && Object.keys(properties).length === 0);
  return type === 'object' && isOpen && !details?.type;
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
    // To a browser, a required box is one that must be ticked.
    required: (required && type !== 'checkbox') || undefined,
    readOnly: schema.readOnly,
    regex: TAKES_PATTERN.has(type ?? '') ? toHtmlPattern(value.patterns) : undefined,
    minLength: value.minLength,
    maxLength: value.maxLength,
    ...range(value, type),
    multi: multi || undefined,
    options: value.enum && type !== 'checkbox' ? { inline: value.enum, ...counts } : undefined,
  };
}

function inputType({ type, format, enum: values, patterns }: JsonSchema): string | undefined {
  const kinds = new Set(values?.map((value) => typeof value));
  const kind = type ?? (kinds.size === 1 ? [...kinds][0] : undefined);
  if (kind === 'integer' || kind === 'number') return 'number';
  if (kind === 'boolean') return 'checkbox';
  if (kind === 'object' || kind === 'array') return undefined;
  // A pattern may ask for a time zone, which an input for dates cannot give.
  return format === 'date-time' && patterns?.length ? 'text' : (INPUT_TYPES[format ?? ''] ?? 'text');
}

/** A form's bounds are inclusive, and its steps count from `min`. With no step, a browser takes only whole numbers. */
function range(
  schema: JsonSchema,
  type: string | undefined,
): Pick<FormProperty, 'min' | 'max' | 'step' | 'takesFractions'> {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } = schema;
  const step = schema.type === 'integer' && !Number.isInteger(multipleOf) ? 1 : multipleOf;
  const onStep = (bound: number | undefined, round: (steps: number) => number): number[] =>
    // Zod bounds every integer by the safe range, which says nothing to a user.
    bound === undefined || Math.abs(bound) >= Number.MAX_SAFE_INTEGER
      ? []
      : [step ? exact(round(exact(bound / step)) * step) : bound];
  const lower = [
    ...onStep(minimum, Math.ceil),
    ...onStep(exclusiveMinimum, (steps) => Math.floor(steps) + 1),
  ];
  const upper = [
    ...onStep(maximum, Math.floor),
    ...onStep(exclusiveMaximum, (steps) => Math.ceil(steps) - 1),
  ];
  const takesFractions = (type === 'number' && !schema.enum?.every(Number.isInteger)) || type === 'time';
  return {
    min: lower.length > 0 ? Math.max(...lower) : undefined,
    max: upper.length > 0 ? Math.min(...upper) : undefined,
    step,
    takesFractions: (step === undefined && takesFractions) || undefined,
  };
}

/** Without the error of binary fractions. */
function exact(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}
