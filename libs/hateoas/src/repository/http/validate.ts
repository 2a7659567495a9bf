import { BadRequestException } from '@nestjs/common';
import type { ValidationError } from 'class-validator';
import { isDeepStrictEqual } from 'node:util';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject, type Type } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { isStandardSchema } from '../../schema/standard-schema.js';
import { transformerFor } from '../../schema/transformer-metadata.js';
import { valueAt } from '../store/row-keys.js';
import type { Row } from '../store/store.js';

interface Schema {
  '~standard': {
    validate(value: unknown): MaybePromise<{
      value?: unknown;
      issues?: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[];
    }>;
  };
  // Zod's own.
  shape?: Record<string, Schema | undefined>;
  safeExtend?(shape: object): Schema;
  unwrap?(): Schema;
  optional(): Schema;
  catch(value: unknown): Schema;
}

interface Problem {
  /** By the names on the wire. */
  readonly path: readonly string[];
  readonly message: string;
}

type Check = (data: Row) => Promise<{ value: Row | undefined; problems: Problem[] }>;

/** The same data before a write. An error that it has too, in a field that stays, is not the client's. */
interface Stored {
  readonly data: Row;
  /** The fields that the write sets. */
  readonly written: readonly string[];
  /** Fields that are never stored, and were not sent. A rule that asks for one because of a written field counts. */
  readonly unsent: readonly string[];
}

let loadedValidator: ReturnType<typeof loadValidator> | undefined;

/** Validates and converts data whose fields are all known, and gives it by property name. */
export async function validate(
  input: object,
  described: JsonSchema,
  data: Row,
  stored?: Stored,
): Promise<Row> {
  const schema = standardSchemaOf(input);
  // A hidden field that is cleared is absent before and after.
  const stays = (path: readonly string[]): boolean =>
    !!stored &&
    path.length > 0 &&
    !(path.length === 1 && stored.written.includes(path[0]!)) &&
    isDeepStrictEqual(valueAt(data, path), valueAt(stored.data, path));
  const run = async (check: Check): ReturnType<Check> => {
    const result = await check(data);
    const hadBefore = async (before: Row | undefined, among: readonly Problem[]): Promise<Problem[]> => {
      const old = among.length > 0 ? (await check(before!)).problems : [];
      return among.filter((each) => old.some((had) => isDeepStrictEqual(had, each)));
    };
    const old = await hadBefore(
      stored?.data,
      result.problems.filter(({ path }) => stays(path)),
    );
    const lacking = old.filter(({ path }) => stored!.unsent.includes(path[0]!));
    const untouched = Object.entries(stored?.data ?? {}).filter(([name]) => !stored!.written.includes(name));
    const unprompted = await hadBefore(Object.fromEntries(untouched), lacking);
    refuse(result.problems.filter((each) => !(lacking.includes(each) ? unprompted : old).includes(each)));
    return result;
  };
  const first = await run(schema ? bySchema(schema) : await byRules(input as Type<Row>, described));
  if (first.value) return first.value;

  // A schema gives no value beside an error, and the error may have kept it from checking the fields together.
  if (!schema!.safeExtend) {
    const rest = Object.entries(data).filter(
      ([name]) => !(first.problems.some(({ path }) => path[0] === name) && stays([name])),
    );
    return (await bySchema(schema!)(Object.fromEntries(rest))).value ?? refuse(first.problems)!;
  }
  const lenient = first.problems.reduce((each, { path }) => tolerating(each, path, 0, data, stays), schema!);
  const second = await run(bySchema(lenient));
  if (second.value) return second.value;
  const fields: Row = {};
  for (const [name, member] of Object.entries(lenient.shape!).filter(([each]) => !stays([each]))) {
    const { value, issues } = await member!['~standard'].validate(data[name]);
    fields[name] = issues ? refuse(second.problems) : value;
  }
  return fields;
}

/** `validate` for one write that may be planned several times. It does not ask again about the same data. */
export function rememberingValidate(): typeof validate {
  let last: { question: unknown; valid: Row } | undefined;
  return async (input, described, data, stored) => {
    const question = [data, stored?.written];
    if (!isDeepStrictEqual(question, last?.question))
      last = { question, valid: await validate(input, described, data, stored) };
    return last!.valid;
  };
}

/** After this, only the rules themselves can make `validate` wait. */
export async function loadRulesOf(input: object): Promise<void> {
  if (!standardSchemaOf(input)) await (loadedValidator ??= loadValidator());
}

/** A DTO of nestjs-zod is a class with a static schema. */
export function standardSchemaOf(input: object): Schema | undefined {
  return [input, (input as { schema?: unknown }).schema].find(isStandardSchema) as Schema | undefined;
}

function refuse(problems: readonly Problem[]): undefined {
  if (problems.length > 0) throw new BadRequestException(problems.map(({ message }) => message));
  return undefined;
}

/** A Zod object that lets the outermost field on the path that stays be as it is. */
function tolerating(
  schema: Schema,
  path: readonly string[],
  depth: number,
  data: Row,
  stays: (path: readonly string[]) => boolean,
): Schema {
  const object = schema.shape ? schema : schema.unwrap?.();
  if (!object?.shape) return object ? tolerating(object, path, depth, data, stays) : schema;
  const [name = '', own] = [path[depth], path.slice(0, depth + 1)];
  const member = Object.hasOwn(object.shape, name) ? object.shape[name] : undefined;
  if (!member || !object.safeExtend) return schema;
  const lenient = stays(own)
    ? member.optional().catch(valueAt(data, own))
    : tolerating(member, path, depth + 1, data, stays);
  const extended = object.safeExtend({ [name]: lenient });
  return object === schema ? extended : extended.optional();
}

function bySchema(schema: Schema): Check {
  return async (data) => {
    const { value, issues } = await schema['~standard'].validate(data);
    const problems = (issues ?? []).map(({ message, path: steps = [] }) => {
      const path = steps.map((step) => String(typeof step === 'object' ? step.key : step));
      return { path, message: path.length > 0 ? `${path.join('.')}: ${message}` : message };
    });
    return { value: issues ? undefined : (value as Row), problems };
  };
}

async function loadValidator(): Promise<typeof import('class-validator') | undefined> {
  // A bundler takes an import as optional only inside a `try`.
  try {
    return await import('class-validator');
  } catch {
    return undefined;
  }
}

async function byRules(type: Type<Row>, described: JsonSchema): Promise<Check> {
  const [transformer, validator] = [transformerFor(type), await (loadedValidator ??= loadValidator())];
  if (!transformer || !validator)
    throw new Error(`To validate ${type.name}, install class-validator and class-transformer.`);
  return async (data) => {
    const problems: Problem[] = [];
    // class-transformer drops such keys, or takes them for the object's class.
    const verbatim = Object.keys(data).filter((name) => holdsSpecialKey(data[name]));
    const rest = Object.fromEntries(Object.entries(data).filter(([name]) => !verbatim.includes(name)));
    const instance = transformer.toInstance(type, withoutNulls(rest, described) as Row);
    putNulls(instance, rest, described);
    for (const name of verbatim) {
      const member = memberOf(described, name) ?? {};
      instance[member.property ?? name] = data[name];
      if (member.isTransformed || Object.keys((member.items ?? member).properties ?? {}).length > 0)
        problems.push({
          path: [name],
          message: `${name} must not hold a key that every object has, such as "constructor"`,
        });
    }
    if (problems.length > 0) return { value: instance, problems };
    const errors = await validator.validate(instance, {
      whitelist: true,
      forbidNonWhitelisted: true,
      forbidUnknownValues: false,
    });
    // A field that only `@FormField` declares has no rule, and is known all the same.
    const own = errors.filter(({ constraints }) => !constraints?.whitelistValidation);
    return { value: instance, problems: problemsOf(own, described, [], '') };
  };
}

/** A `@Transform` would fail on a null, or make 0 of it. So it goes past them, straight to the rules. */
function withoutNulls(data: unknown, schema: JsonSchema | undefined): unknown {
  if (!schema?.properties || !isPlainObject(data)) return data;
  const kept = Object.entries(data).filter(([name, value]) => value !== null || !memberOf(schema, name));
  return Object.fromEntries(kept.map(([name, value]) => [name, withoutNulls(value, memberOf(schema, name))]));
}

function putNulls(instance: unknown, data: unknown, schema: JsonSchema): void {
  if (!isSearchable(instance) || !isPlainObject(data)) return;
  for (const [name, member] of Object.entries(schema.properties ?? {})) {
    const property = member.property ?? name;
    if (data[name] === null) (instance as Row)[property] = null;
    else putNulls((instance as Row)[property], data[name], member);
  }
}

/** Worded as `ValidationPipe` words them. */
function problemsOf(
  errors: readonly ValidationError[],
  schema: JsonSchema,
  parents: readonly string[],
  prefix: string,
): Problem[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const [name, member] = Object.entries(schema.properties ?? {}).find(
      ([key, each]) => (each.property ?? key) === property,
    ) ?? [property, schema.items ?? {}];
    const path = [...parents, name];
    const own = Object.entries(constraints).map(([rule, message]) => ({
      path,
      message:
        rule === 'whitelistValidation'
          ? `${prefix}${property} is not a field that can be written`
          : prefix + message,
    }));
    return [...own, ...problemsOf(children, member, path, `${prefix}${property}.`)];
  });
}

function holdsSpecialKey(value: unknown): boolean {
  return (
    isSearchable(value) &&
    Object.entries(value).some(([key, member]) => key in Object.prototype || holdsSpecialKey(member))
  );
}
