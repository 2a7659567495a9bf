import type { Check, OptionChecks } from '../core/options/option-checks.js';
import { tryDecode } from '../core/link/uri-encoding.js';
import { intersection, type JsonSchema, mapMembers, withoutRules } from './json-schema.js';
import { type Corrected, zodOptions } from './zod-corrections.js';

interface StandardSchema {
  '~standard'?: { jsonSchema?: { input(options: object): JsonSchema } };
}

// The input's type says it all, and a library's pattern for the same format is only noise.
const SELF_EVIDENT_FORMATS = new Set(['email', 'uri', 'date', 'time']);

interface Source {
  readonly root: JsonSchema;
  readonly defaults: (() => unknown)[];
}

export function isStandardSchema(value: unknown): boolean {
  return (value as StandardSchema | undefined)?.['~standard'] !== undefined;
}

/** For an option that describes a client's input. */
export function inputCheck(checks: OptionChecks): Check {
  return checks.must(
    'a class or a Standard Schema',
    (value) => typeof value === 'function' || isStandardSchema(value),
  );
}

/** The input of a Standard Schema, with references and unions resolved; `undefined` if it cannot describe itself. */
export function readStandardSchema(schema: unknown): JsonSchema | undefined {
  const defaults: Source['defaults'] = [];
  const root = (schema as StandardSchema | undefined)?.['~standard']?.jsonSchema?.input({
    target: 'draft-2020-12',
    libraryOptions: zodOptions(defaults),
  });
  return root && simplify(root, { root, defaults }, [root]);
}

function simplify(schema: Corrected, source: Source, followed: JsonSchema[]): JsonSchema {
  const { $ref, anyOf, oneOf, allOf = [], pattern, defaultAt, skippedPatterns, ...own } = schema;
  const inner = (each: JsonSchema): JsonSchema => simplify(each, source, followed);
  const parts = allOf.map(inner);
  if ($ref !== undefined) {
    const target = referenced($ref, source.root);
    // A form cannot show a recursive type beyond its first level.
    parts.push(
      target && !followed.includes(target)
        ? simplify(target, source, [...followed, target])
        : { type: 'object', properties: {} },
    );
  }
  const choices = (anyOf ?? oneOf)?.filter(({ type }) => type !== 'null').map(inner);
  if (choices) parts.push(union(choices));
  if (Array.isArray(own.type)) {
    const types = own.type.filter((type) => type !== 'null');
    own.type = types.length === 1 ? types[0] : undefined;
  }
  if (own.const !== undefined) own.enum = [own.const];
  if (pattern !== undefined) own.patterns = [pattern];
  if (defaultAt !== undefined) own.readDefault = source.defaults[defaultAt];
  own.items = typeof own.items === 'object' ? inner(own.items) : undefined;
  own.properties &&= mapMembers(own.properties, inner);

  const whole = [...parts, own].reduce(intersection);
  whole.patterns = SELF_EVIDENT_FORMATS.has(whole.format ?? '')
    ? undefined
    : whole.patterns?.filter((each) => !skippedPatterns?.includes(each));
  return own.isTransformed ? withoutRules(whole, true) : whole;
}

/** A JSON Pointer escapes "/" and "~", though not every library does. */
function referenced(pointer: string, root: JsonSchema): JsonSchema | undefined {
  if (pointer === '#') return root;
  const name = pointer.slice('#/$defs/'.length);
  return (
    root.$defs?.[name] ?? root.$defs?.[(tryDecode(name) ?? name).replaceAll('~1', '/').replaceAll('~0', '~')]
  );
}

/** What holds for every choice: all their values, or all their fields with only the shared ones required. */
function union(choices: JsonSchema[]): JsonSchema {
  const [first = {}] = choices;
  if (choices.length <= 1) return first;
  if (choices.every((each) => each.enum))
    return {
      type: choices.every(({ type }) => type === first.type) ? first.type : undefined,
      enum: choices.flatMap((each) => each.enum!),
    };
  if (!choices.every((each) => each.properties))
    return choices.every(({ type }) => type === first.type) ? { type: first.type } : {};
  const names = [...new Set(choices.flatMap((each) => Object.keys(each.properties!)))];
  return {
    type: 'object',
    properties: Object.fromEntries(
      names.map((name) => [name, union(choices.flatMap((each) => each.properties![name] ?? []))]),
    ),
    required: names.filter((name) => choices.every((each) => each.required?.includes(name))),
  };
}
