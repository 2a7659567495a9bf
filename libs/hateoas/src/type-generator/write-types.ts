import {
  type ApiDocument,
  dropRepeatedIds,
  fillInputs,
  isUndescribed,
  operationsOf,
  type SchemaObject,
  startOf,
} from './operations.js';
import { ResourceWriter } from './resource-writer.js';

const HEADER =
  '// Written by nestjs-hateoas-types from the OpenAPI document. Run it again to make a change.\n';
/** What `openapi-typescript` exports, and the global types that the file names. */
const RESERVED = 'paths webhooks components operations Blob Exclude NonNullable Omit Partial Record'.split(
  ' ',
);

export interface Request {
  /** For the type of the start. */
  readonly name?: string;
  /** The path of the start. */
  readonly start?: string;
}

/** The text of the file, and what a user should know about it. */
export async function writeTypes(
  document: ApiDocument,
  { name, start }: Request,
): Promise<{ text: string; warnings: string[] }> {
  const operations = operationsOf(document);
  if (operations.size === 0)
    throw new Error(
      'The document describes no HAL response. Use @ApiEntityModel, @ApiCollectionModel or @ApiPagedModel, in an application that imports HateoasModule.',
    );
  if (name !== undefined && (!/^[A-Z][\w$]*$/.test(name) || RESERVED.includes(name)))
    throw new Error(`--name must be a free name that starts with a capital, such as Shop, but is "${name}".`);
  const root = startOf(document, start);
  if (!root && (name ?? start) !== undefined) {
    const paths = [...operations.values()].filter(({ method, answer }) => method === 'get' && answer);
    throw new Error(
      `${start === undefined ? 'No path is the start of all the others' : `No GET of ${start} describes a HAL response`}. Give --start one of: ${paths.map(({ path }) => path).join(', ')}.`,
    );
  }

  fillInputs(document);
  const alias = name ?? 'Api';
  const writer = new ResourceWriter(document, operations, [...RESERVED, alias]);
  const resources = writer.write();
  if (root) resources.unshift(`export type ${alias} = ${writer.answerType(root)};\n`);
  dropRepeatedIds(document);
  const empty = openEmptySchemas(document);
  return {
    text: [HEADER, ...resources, await payloadTypes(document)].join('\n'),
    warnings: empty.map(
      (each) =>
        `${each} has no fields in the document, so its values are not checked. Give them @ApiProperty().`,
    ),
  };
}

/** Swagger finds no fields in a class with no `@ApiProperty()`, and its type would then allow none. */
function openEmptySchemas(document: ApiDocument): string[] {
  const { schemas = {} } = document.components ?? {};
  const used = new Set(JSON.stringify(document).match(/(?<="#\/components\/schemas\/)[^"]+/g));
  const empty = Object.keys(schemas).filter((name) => used.has(name) && isUndescribed(schemas[name]!));
  for (const name of empty) schemas[name] = { ...schemas[name], additionalProperties: true };
  return empty;
}

async function payloadTypes(document: ApiDocument): Promise<string> {
  const library = await import('openapi-typescript').catch((cause: unknown) => {
    throw new Error('It needs openapi-typescript. Run: npm install --save-dev openapi-typescript', { cause });
  });
  if (!library.astToString) throw new Error('It needs openapi-typescript 7 or later.');
  const [blob] = library.stringToAST('type File = Blob') as { type: typeof library.UNKNOWN }[];
  const nodes = await library.default(JSON.stringify(document), {
    // A request may leave out a field that has a default.
    defaultNonNullable: false,
    emptyObjectsUnknown: true,
    transform: (schema) => {
      if (schema.format === 'binary') return blob!.type;
      return isUndescribed(schema as SchemaObject) ? library.UNKNOWN : undefined;
    },
  });
  return library.astToString(nodes);
}
