import { BadRequestException } from '@nestjs/common';
import type { ValidationError } from 'class-validator';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import { isSearchable } from '../../core/model/model-search.js';
import type { Type } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { isStandardSchema } from '../../schema/standard-schema.js';
import type { Row } from '../store/store.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { key: PropertyKey })[];
}

interface Schema {
  '~standard': { validate(value: unknown): MaybePromise<{ value?: unknown; issues?: readonly Issue[] }> };
  // Zod's own.
  shape?: Record<string, { optional(): unknown }>;
  safeExtend?(shape: object): Schema;
}

/**
 * Validates and converts data whose fields are all known, and gives it by property name.
 * @param excused fields that may be missing though the rules require them
 */
export async function validate(
  input: object,
  described: JsonSchema,
  data: Row,
  excused: readonly string[] = [],
): Promise<Row> {
  // A DTO of nestjs-zod is a class with a static schema.
  const schema = [input, (input as { schema?: unknown }).schema].find(isStandardSchema) as Schema | undefined;
  return schema ? bySchema(schema, data, excused) : byRules(input as Type<Row>, described, data, excused);
}

async function bySchema(schema: Schema, data: Row, excused: readonly string[]): Promise<Row> {
  const optional = excused.flatMap((name) =>
    schema.shape?.[name] ? [[name, schema.shape[name].optional()] as const] : [],
  );
  const lenient = (optional.length > 0 && schema.safeExtend?.(Object.fromEntries(optional))) || schema;
  const { value, issues } = await lenient['~standard'].validate(data);
  if (!issues) return value as Row;
  throw new BadRequestException(
    issues.map(({ message, path = [] }) => {
      const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
      return field ? `${field}: ${message}` : message;
    }),
  );
}

async function byRules(
  type: Type<Row>,
  described: JsonSchema,
  data: Row,
  excused: readonly string[],
): Promise<Row> {
  const [transformer, validator] = await Promise.all([
    import('class-transformer'),
    import('class-validator'),
  ]).catch((cause: unknown) => {
    throw new Error(`To validate ${type.name}, install class-validator and class-transformer.`, { cause });
  });
  const propertyOf = (name: string): string => memberOf(described, name)?.property ?? name;
  // class-transformer drops such keys, or takes them for the object's class.
  const verbatim = Object.keys(data).filter((name) => holdsSpecialKey(data[name]));
  for (const name of verbatim) {
    const member = memberOf(described, name) ?? {};
    if (member.isTransformed || Object.keys((member.items ?? member).properties ?? {}).length > 0)
      throw new BadRequestException([
        `${name} must not hold a key that every object has, such as "constructor"`,
      ]);
  }
  const rest = Object.fromEntries(Object.entries(data).filter(([name]) => !verbatim.includes(name)));
  const instance = transformer.plainToInstance(type, rest);
  for (const name of verbatim) instance[propertyOf(name)] = data[name];
  // A field that only `@FormField` declares has no rule, and is known all the same.
  const errors = (
    await validator.validate(instance, {
      whitelist: true,
      forbidNonWhitelisted: true,
      forbidUnknownValues: false,
    })
  ).filter(
    ({ property, constraints }) =>
      !excused.map(propertyOf).includes(property) && !constraints?.whitelistValidation,
  );
  if (errors.length > 0) throw new BadRequestException(messagesOf(errors, ''));
  return instance;
}

/** Worded as `ValidationPipe` words them. */
function messagesOf(errors: readonly ValidationError[], parent: string): string[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.entries(constraints).map(([rule, message]) =>
      rule === 'whitelistValidation'
        ? `${parent}${property} is not a field that can be written`
        : parent + message,
    ),
    ...messagesOf(children, `${parent}${property}.`),
  ]);
}

function holdsSpecialKey(value: unknown): boolean {
  return (
    isSearchable(value) &&
    Object.entries(value).some(([key, member]) => key in Object.prototype || holdsSpecialKey(member))
  );
}
