import { withoutPrefix } from '../core/relation/curie-syntax.js';
import type { JsonSchema } from '../schema/json-schema.js';
import type { ItemDescription } from './describe-item.js';
import type { Exposed } from './exposed.js';

interface Descriptor {
  id?: string;
  href?: string;
  name?: string;
  type?: 'semantic' | 'safe' | 'unsafe' | 'idempotent';
  title?: string;
  rt?: string;
  doc?: { format: 'text'; value: string };
  descriptor?: Descriptor[];
}

const TYPES: Record<string, Descriptor['type']> = {
  GET: 'safe',
  HEAD: 'safe',
  OPTIONS: 'safe',
  PUT: 'idempotent',
  DELETE: 'idempotent',
};

export function toAlps(
  { exposed, fields, associations, operations }: ItemDescription,
  profileOf: (target: Exposed) => string,
): object {
  const representation = representationId(exposed);
  const ids = new Set([representation]);
  const newId = (wanted: string): string => {
    let id = asId(wanted);
    for (let count = 2; ids.has(id); count++) id = `${asId(wanted)}-${count}`;
    ids.add(id);
    return id;
  };
  // The routes choose first, because clients know their ids.
  const routeIds = operations.map(({ name }) => newId(name));

  const semantic = (id: string, name: string, schema: JsonSchema): Descriptor => ({
    id: newId(id),
    name,
    type: 'semantic',
    ...textsOf(schema),
  });
  const members = [
    ...Object.entries(fields).map(([name, schema]) => semantic(name, name, schema)),
    ...associations.map(({ name, schema, target }): Descriptor => ({
      ...semantic(name, name, schema),
      type: 'safe',
      rt: target && `${profileOf(target)}#${representationId(target)}`,
    })),
  ];

  const transitions = operations.map(({ method, title, isStandard, query, body }, index): Descriptor => {
    const id = routeIds[index]!;
    const input = ([name, schema]: [string, JsonSchema]): Descriptor =>
      semantic(`${id}-${name}`, name, schema);
    const inputs = [
      ...Object.entries(query).map(input),
      ...Object.entries(body.properties ?? {}).map((entry) => {
        const field = members.find(({ name, type }) => name === entry[0] && type === 'semantic');
        return field ? { href: `#${field.id}`, name: field.name } : input(entry);
      }),
    ];
    return {
      id,
      type: TYPES[method] ?? 'unsafe',
      ...textsOf({ title }),
      rt: isStandard && method !== 'DELETE' ? `#${representation}` : undefined,
      descriptor: inputs.length > 0 ? inputs : undefined,
    };
  });
  return {
    alps: {
      version: '1.0',
      descriptor: [{ id: representation, type: 'semantic', descriptor: members }, ...transitions],
    },
  };
}

function representationId({ itemRel }: Exposed): string {
  return asId(`${withoutPrefix(itemRel)}-representation`);
}

/** An id stands in a fragment as it is. */
function asId(text: string): string {
  return text.replace(/[^\w.-]+/g, '-');
}

function textsOf({ title, description = title }: JsonSchema): Pick<Descriptor, 'title' | 'doc'> {
  return { title, doc: description === undefined ? undefined : { format: 'text', value: description } };
}
