import type { JsonSchema } from './json-schema.js';

interface StandardSchema {
  '~standard'?: { jsonSchema?: { input(options: object): JsonSchema } };
}

// Zod would throw on a Date or a custom check. Other libraries ignore these options.
const libraryOptions = {
  unrepresentable: 'any',
  override({
    zodSchema,
    jsonSchema,
  }: {
    zodSchema: { _zod: { def: { type: string } } };
    jsonSchema: JsonSchema;
  }): void {
    if (zodSchema._zod.def.type === 'date')
      Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
  },
};

/** The input of a Standard Schema, with references and unions resolved; `undefined` if it cannot describe itself. */
export function readStandardSchema(schema: unknown): JsonSchema | undefined {
  const root = (schema as StandardSchema | undefined)?.['~standard']?.jsonSchema?.input({
    target: 'draft-2020-12',
    libraryOptions,
  });
  return root && simplify(root, root, [root]);
}

function simplify(schema: JsonSchema, root: JsonSchema, followed: JsonSchema[]): JsonSchema {
  const { $ref, anyOf, oneOf, allOf = [], ...own } = schema;
  const inner = (each: JsonSchema): JsonSchema => simplify(each, root, followed);
  const parts = allOf.map(inner);
  if ($ref !== undefined) {
    const target = $ref === '#' ? root : root.$defs?.[$ref.slice('#/$defs/'.length)];
    // A form cannot show a recursive type beyond its first level.
    parts.push(
      target && !followed.includes(target)
        ? simplify(target, root, [...followed, target])
        : { type: 'object', properties: {} },
    );
  }
  const choices = (anyOf ?? oneOf)?.filter(({ type }) => type !== 'null').map(inner);
  if (choices) parts.push(union(choices));

  if (Array.isArray(own.type)) own.type = own.type.find((type) => type !== 'null');
  if (own.const !== undefined) own.enum = [own.const];
  if (typeof own.items === 'object') own.items = inner(own.items);
  own.properties &&= Object.fromEntries(
    Object.entries(own.properties).map(([name, each]) => [name, inner(each)]),
  );
  return [...parts, own].reduce(intersection);
}

function intersection(left: JsonSchema, right: JsonSchema): JsonSchema {
  const defined = Object.fromEntries(Object.entries(right).filter(([, value]) => value !== undefined));
  if (!left.properties || !right.properties) return { ...left, ...defined };
  const required = [...(left.required ?? []), ...(right.required ?? [])];
  return { ...left, ...defined, properties: { ...left.properties, ...right.properties }, required };
}

/** What holds for every choice: all their values, or all their fields with only the shared ones required. */
function union(choices: JsonSchema[]): JsonSchema {
  const [first = {}] = choices;
  if (choices.length <= 1) return first;
  if (choices.every((each) => each.enum))
    return { type: first.type, enum: choices.flatMap((each) => each.enum!) };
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
