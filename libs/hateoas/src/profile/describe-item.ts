import { pluralOf } from '../core/relation/english-plurals.js';
import { SWAGGER_OPERATION } from '../nest/nest-internals.js';
import { entityDocsOf } from '../openapi/declarations.js';
import { knownPayloadOf } from '../openapi/known-payloads.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { titleKeys, type Translate } from '../request/messages.js';
import type { Route } from '../routes/route.js';
import { intersection, type JsonSchema, memberOf } from '../schema/json-schema.js';
import { offeredSchema } from '../schema/parameter-schema.js';
import { isSecret } from '../schema/secret-fields.js';
import { classFields, isHidden } from './class-fields.js';
import { type Exposed, standardNameOf } from './exposed.js';

/** All that a profile says, whichever format it is written in. */
export interface ItemDescription {
  readonly exposed: Exposed;
  readonly fields: Readonly<Record<string, JsonSchema>>;
  readonly required: readonly string[];
  readonly associations: readonly Association[];
  readonly operations: readonly Operation[];
}

interface Association {
  readonly name: string;
  readonly schema: JsonSchema;
  readonly target: Exposed | undefined;
}

export interface Operation {
  readonly name: string;
  readonly method: string;
  readonly title: string | undefined;
  /** Whether it reads or writes the collection or an item, and so answers with this representation. */
  readonly isStandard: boolean;
  readonly query: Readonly<Record<string, JsonSchema>>;
  readonly body: JsonSchema;
}

const RULES = [
  'minLength',
  'maxLength',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'patterns',
  'enum',
  'format',
] as const;

export function describeItem(
  exposed: Exposed,
  all: readonly Exposed[],
  application: HateoasApplication,
  translate: Translate,
): ItemDescription {
  const { type } = exposed;
  // Nothing says which fields the rows of a rel have.
  const shown = Object.entries(
    typeof type === 'string'
      ? {}
      : (knownPayloadOf(type)?.schema.properties ??
          classFields(
            type,
            exposed.routes.slice(0, 1).map(({ controller }) => controller),
          )),
  );
  const targets = associationTargets(exposed, all, application);
  for (const [name] of shown) targets.delete(name);

  // An input may name a field that is never sent, such as a password. An association is hidden only as a field.
  const isOffered = (name: string, { property = name }: JsonSchema): boolean =>
    targets.has(name) ||
    shown.some(([each]) => each === name) ||
    !(typeof type === 'string' ? isSecret(property, undefined) : isHidden(type, property));
  const titled = (name: string, schema: JsonSchema): JsonSchema => ({
    ...schema,
    title: translate(`${exposed.name}.${name}._prompt`, `${name}._prompt`),
  });
  const offered = (inputs: Record<string, JsonSchema> = {}): Record<string, JsonSchema> =>
    Object.fromEntries(
      Object.entries(inputs)
        .filter(([name, schema]) => isOffered(name, schema))
        .map(([name, schema]) => [name, titled(name, schema)]),
    );

  const operations = exposed.routes.map((route): Operation => {
    const standard = standardNameOf(route, exposed);
    const body = inputOf(route, 'body', application);
    const summary = (
      Reflect.getMetadata(SWAGGER_OPERATION, route.handler!) as { summary?: string } | undefined
    )?.summary;
    return {
      name: standard ?? route.methodName!,
      method: route.httpMethod,
      title: translate(...titleKeys(route.methodName!, route.controller)) ?? summary,
      isStandard: standard !== undefined,
      query: offered(inputOf(route, 'query', application).properties),
      body: { ...body, properties: offered(body.properties) },
    };
  });

  const bodies = operations.filter(({ isStandard }) => isStandard).map(({ body }) => body);
  const writesOf = (name: string): JsonSchema[] => bodies.flatMap((body) => memberOf(body, name) ?? []);
  const uri = { type: 'string', format: application.options.relativeLinks ? 'uri-reference' : 'uri' };
  return {
    exposed,
    operations,
    fields: Object.fromEntries(
      shown.map(([name, schema]) => [name, titled(name, withWriteRules(schema, writesOf(name)))]),
    ),
    required: shown
      .map(([name]) => name)
      .filter((name) => bodies.some(({ required }) => required?.includes(name))),
    associations: [...targets].map(([name, target]) => {
      // A DTO may take the association by its keys, which an operation's own body describes.
      const writes = writesOf(name).filter((each) => ((each.items ?? each).type ?? 'string') === 'string');
      const shape = writes.some((each) => each.type === 'array') ? { type: 'array', items: uri } : uri;
      const title = translate(`_links.${name}.title`, `${name}._prompt`);
      return { name, target, schema: { ...shape, title, readOnly: writes.length === 0 } };
    }),
  };
}

/** What an item embeds, and those of its links whose rel names an exposed type. */
function associationTargets(
  { type }: Exposed,
  all: readonly Exposed[],
  application: HateoasApplication,
): Map<string, Exposed | undefined> {
  const { links = {}, embedded = {} } = entityDocsOf(application)(type);
  const targets = new Map<string, Exposed | undefined>();
  for (const name of Object.keys(links)) {
    const target = all.find(
      ({ type, rel, itemRel }) =>
        name === rel || name === itemRel || (typeof type === 'string' && pluralOf(name) === rel),
    );
    if (target) targets.set(name, target);
  }
  for (const [name, target] of Object.entries(embedded))
    targets.set(
      name,
      all.find((each) => application.names.isSame(each.type, [target].flat()[0]!)),
    );
  return targets;
}

function inputOf(route: Route, place: 'query' | 'body', { paging }: HateoasApplication): JsonSchema {
  const parameters =
    place === 'query' ? route.queryParameters : route.parameters.filter(({ source }) => source === 'body');
  return parameters
    .map((parameter) => offeredSchema(parameter, paging))
    .reduce((both, each) => intersection(both, each), { properties: {} });
}

/** A stored value has passed one of the writes, so only a rule that they all have is sure to hold. */
function withWriteRules(field: JsonSchema, writes: readonly JsonSchema[]): JsonSchema {
  const [first] = writes;
  if (!first) return { ...field, readOnly: true };
  const isNumber = (type: unknown): boolean => type === 'number' || type === 'integer';
  const fits = ({ type, isTransformed }: JsonSchema): boolean =>
    !isTransformed && (type === undefined || type === field.type || (isNumber(type) && isNumber(field.type)));
  const shared = RULES.filter((rule) =>
    writes.every((each) => fits(each) && JSON.stringify(each[rule]) === JSON.stringify(first[rule])),
  );
  return {
    ...intersection(field, Object.fromEntries(shared.map((rule) => [rule, first[rule]]))),
    readOnly: false,
  };
}
