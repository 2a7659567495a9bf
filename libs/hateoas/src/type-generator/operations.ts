import { NOTE_KEY, type OperationNote } from '../openapi/resource-note.js';

/** As much of OpenAPI as the generator reads. */
export interface ApiDocument {
  readonly paths: Record<string, Record<string, OperationObject | undefined>>;
  components?: { schemas?: Record<string, SchemaObject | undefined> };
}

export interface SchemaObject {
  readonly $ref?: string;
  readonly type?: string;
  readonly properties?: Readonly<Record<string, SchemaObject>>;
  readonly required?: readonly string[];
  readonly readOnly?: boolean;
  readonly writeOnly?: boolean;
  readonly format?: string;
  readonly allOf?: readonly SchemaObject[];
  readonly additionalProperties?: unknown;
  readonly oneOf?: readonly SchemaObject[];
}

interface Payload {
  readonly content?: Record<string, { schema?: SchemaObject } | undefined>;
}

interface OperationObject {
  operationId?: string;
  parameters?: readonly { name?: string; in?: string }[];
  readonly requestBody?: Payload;
  readonly responses?: Record<string, Payload | undefined>;
  readonly [NOTE_KEY]?: OperationNote;
}

export interface Operation extends OperationNote {
  readonly path: string;
  readonly method: string;
  readonly object: OperationObject;
}

function everyOperation({ paths }: ApiDocument): Omit<Operation, keyof OperationNote>[] {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).flatMap(([method, object]) => (object ? [{ path, method, object }] : [])),
  );
}

/** The operations that have a note, by its id, shortest path first. All the paths of one handler have the same types. */
export function operationsOf(document: ApiDocument): Map<string, Operation> {
  const noted = everyOperation(document)
    .flatMap((each) => (each.object[NOTE_KEY] ? [{ ...each, ...each.object[NOTE_KEY] }] : []))
    .sort((a, b) => Number(b.method === 'get') - Number(a.method === 'get') || a.path.length - b.path.length);
  const operations = new Map<string, Operation>();
  for (const each of noted) if (!operations.has(each.id)) operations.set(each.id, each);
  return operations;
}

/** Swagger repeats an id for two controllers of one name, and `openapi-typescript` refuses that. */
export function dropRepeatedIds(document: ApiDocument): void {
  const seen = new Set<string>();
  for (const { object } of everyOperation(document)) {
    if (object.operationId === undefined) continue;
    if (seen.has(object.operationId)) delete object.operationId;
    else seen.add(object.operationId);
  }
}

/** Where Swagger has found no fields in a DTO, those of its validation rules take their place. */
export function fillInputs(document: ApiDocument): void {
  for (const { object } of everyOperation(document)) {
    const { body, query = {} }: { body?: SchemaObject; query?: SchemaObject } = object[NOTE_KEY] ?? {};
    for (const media of Object.values(object.requestBody?.content ?? {}))
      if (body && media && isUndescribed(resolved(media.schema, document))) media.schema = body;
    const { parameters = [] } = object;
    const lacking = Object.entries(query.properties ?? {})
      .filter(([name]) => !parameters.some((each) => each.in === 'query' && each.name === name))
      .map(([name, schema]) => ({ name, in: 'query', required: query.required?.includes(name), schema }));
    if (lacking.length > 0) object.parameters = [...parameters, ...lacking];
  }
}

/** The GET of the given path, or else the one whose path starts all the others. */
export function startOf(document: ApiDocument, given: string | undefined): Operation | undefined {
  const bare = (path: string): string => path.replace(/^\/?/, '/').replace(/\/?$/, '/');
  const reads = everyOperation(document).filter(
    ({ method, object }) => method === 'get' && object[NOTE_KEY]?.answer,
  );
  // A route that only has `@Represent` may belong to an older API beside this one.
  const declared = reads.filter(({ object }) => !object[NOTE_KEY]!.answer!.itemsRel);
  const start =
    given === undefined
      ? declared.find(({ path }) => declared.every((each) => bare(each.path).startsWith(bare(path))))
      : reads.find(({ path }) => bare(path) === bare(given));
  return start && { ...start, ...start.object[NOTE_KEY]! };
}

export function componentName({ $ref }: SchemaObject = {}): string | undefined {
  return $ref?.split('/').at(-1);
}

/** Swagger wraps a reference in `allOf` to say more beside it. */
export function resolved(schema: SchemaObject = {}, { components }: ApiDocument): SchemaObject {
  const name = componentName(schema.allOf?.length === 1 ? schema.allOf[0] : schema);
  return name === undefined ? schema : (components?.schemas?.[name] ?? {});
}

/** Swagger also writes this for a union and for `any`. */
export function isFreeForm({ type, properties = {} }: SchemaObject): boolean {
  return type === 'object' && Object.keys(properties).length === 0;
}

export function isUndescribed(schema: SchemaObject): boolean {
  return (
    isFreeForm(schema) && !['additionalProperties', 'allOf', 'anyOf', 'oneOf'].some((key) => key in schema)
  );
}
