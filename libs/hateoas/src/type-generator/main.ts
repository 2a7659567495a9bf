#!/usr/bin/env node
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { Connection } from '../client/http/connection.js';
import { decodeText } from '../client/documents/decode-text.js';
import { DEFAULT_MAX_BYTES } from '../client/documents/limits.js';
import { decodeUnicode } from '../core/media/decode-unicode.js';
import { isPlainObject } from '../core/model/type.js';
import type { ApiDocument } from './operations.js';
import { writeTypes } from './write-types.js';

const USAGE = `Usage: nestjs-hateoas-types <URL or file of the OpenAPI JSON> [options]
  -o, --output <file>  Where to write the types. By default they are printed.
  --name <Name>        The name of the type for new Traverson<Name>(url). By default Api.
  --start <path>       The path that the client starts from. By default the root.`;

async function readDocument(source: string): Promise<ApiDocument> {
  const bytes = /^https?:/i.test(source)
    ? (await new Connection(new URL(source).origin, {}).send({ method: 'GET', url: source })).bytes
    : await readFile(source);
  const text = decodeText(bytes, DEFAULT_MAX_BYTES, decodeUnicode);
  let document: unknown;
  try {
    document = text.trimStart().startsWith('{') && JSON.parse(text);
  } catch (cause) {
    throw new Error(`${source} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
  const { openapi, swagger, paths } = isPlainObject(document) ? document : {};
  const version = openapi ?? swagger;
  if ((typeof version === 'string' || typeof version === 'number') && !/^3\b/.test(`${version}`))
    throw new Error(
      `${source} is ${openapi ? 'OpenAPI' : 'Swagger'} ${version}, but the command reads OpenAPI 3. Give it the document that @nestjs/swagger writes, such as /docs-json.`,
    );
  if (openapi && isPlainObject(paths)) return document as ApiDocument;
  throw new Error(`${source} is not an OpenAPI document in JSON. For /docs, Nest serves that at /docs-json.`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      output: { type: 'string', short: 'o' },
      name: { type: 'string' },
      start: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  if (positionals.length !== 1) throw new Error(`Name one document.\n${USAGE}`);
  const { text, warnings } = await writeTypes(await readDocument(positionals[0]!), values);
  for (const warning of warnings) console.warn(`nestjs-hateoas-types: ${warning}`);
  if (values.output === undefined) return void process.stdout.write(text);
  await mkdir(dirname(values.output), { recursive: true });
  await writeFile(values.output, text);
}

main().catch((error: unknown) => {
  console.error(`nestjs-hateoas-types: ${(error as Error).message}`);
  process.exitCode = 1;
});
