import { posix, relative, sep } from 'node:path';
import type { DeclaredModel, Field, ScalarType } from '../model/generated-schema.js';
import { describeSchema } from './describe-schema.js';
import type { DmmfModel, GeneratorOptions } from './dmmf.js';

const JSON_TYPES = ['string', 'number', 'boolean'].map((type) => ({ type }));

/** What JSON has for each type. */
const OPEN_API: Record<ScalarType, object> = {
  Int: { type: 'integer' },
  BigInt: { type: 'string' },
  Float: { type: 'number' },
  Decimal: { type: 'string' },
  Boolean: { type: 'boolean' },
  String: { type: 'string' },
  DateTime: { type: 'string', format: 'date-time' },
  Json: {
    type: 'object',
    oneOf: [{ type: 'object', additionalProperties: true }, { type: 'array', items: {} }, ...JSON_TYPES],
  },
  Bytes: { type: 'object', additionalProperties: true },
  Enum: { type: 'string' },
};

/** The text of the generated file. Its own names start with `$`, which that of a model cannot. */
export function writeClasses(options: GeneratorOptions): string {
  const { models, ...schema } = describeSchema(options);
  const names = Object.keys(models);
  const lines = [
    '// Written by "prisma generate". Do not edit it.',
    '/* eslint-disable */',
    `import * as $runtime from '@prisma/client/runtime/client';`,
    `import type { ModelTypes as $ModelTypes } from 'nestjs-hateoas/prisma';`,
    `import type * as $client from ${JSON.stringify(clientPathOf(options))};`,
    '',
    // A query may leave out fields of the rows that it includes.
    'type $Partial<T> = { [K in keyof T]?: T[K] };',
    '',
    'const $schema: object = {',
    `  ...${JSON.stringify(schema)},`,
    '  runtime: { Decimal: $runtime.Decimal, DbNull: $runtime.DbNull, AnyNull: $runtime.AnyNull },',
    `  classes: () => ({ ${names.join(', ')} }),`,
    '  models: {',
    ...names.map((name) => `    ${name}: ${JSON.stringify(models[name])},`),
    '  },',
    '};',
    ...options.dmmf.datamodel.models.flatMap((model) => classOf(model, models[model.name]!)),
  ];
  return `${lines.join('\n')}\n`;
}

function classOf({ name, fields: documented }: DmmfModel, { fields, relations }: DeclaredModel): string[] {
  const describe = (field: Field): string =>
    JSON.stringify(propertyOf(field, documented.find((each) => each.name === field.name)!.documentation));
  return [
    '',
    `export interface ${name} extends $client.${name}, $ModelTypes<$client.Prisma.${name}WhereInput, $client.Prisma.TransactionClient> {`,
    ...relations.map(
      ({ name: field, model, isMany }) => `  ${field}?: $Partial<${model}>${isMany ? '[]' : ' | null'};`,
    ),
    '}',
    `export class ${name} {`,
    `  static readonly $prisma: object = { schema: $schema, name: '${name}' };`,
    // Swagger's CLI plugin writes this method, and Swagger and profiles read it.
    '  static _OPENAPI_METADATA_FACTORY(): object {',
    '    return {',
    ...fields.map((field) => `      ${field.name}: ${describe(field)},`),
    '    };',
    '  }',
    '}',
  ];
}

function propertyOf({ type, isList, isOptional, values }: Field, description: string | undefined): object {
  const one = { ...OPEN_API[type], enum: values && Object.keys(values) };
  return {
    required: true,
    description,
    nullable: isOptional,
    ...(isList ? { type: 'array', items: one } : one),
  };
}

/** Only types are imported from it, and for those the compiler takes `.js` in any kind of project. */
function clientPathOf({ generator, otherGenerators }: GeneratorOptions): string {
  const [client] = ['prisma-client', 'prisma-client-js'].flatMap((name) =>
    otherGenerators.filter(({ provider }) => provider.value === name),
  );
  if (!client)
    throw new Error(
      'It needs a generator with the provider "prisma-client" or "prisma-client-js" in the same run.',
    );
  if (!relative(client.output.value, generator.output.value).startsWith('..'))
    throw new Error(`Its output must be a folder outside that of Prisma's client, which Prisma empties.`);
  const isOld = client.provider.value === 'prisma-client-js';
  if (isOld && !client.isCustomOutput) return '@prisma/client';
  const folder = relative(generator.output.value, client.output.value).replaceAll(sep, posix.sep);
  const extension = (client.config.generatedFileExtension ?? 'ts').replace('ts', 'js');
  return `${folder.startsWith('..') ? '' : './'}${folder}/${isOld ? 'index.js' : `client.${extension}`}`;
}
