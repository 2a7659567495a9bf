import type { MaybePromise } from '../core/concurrency/maybe-async.js';
import { checkType } from '../core/model/model-types.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import type { Type } from '../core/model/type.js';
import { OptionChecks } from '../core/options/option-checks.js';
import { describeModel } from '../openapi/describe-model.js';
import type { RepresentationModelAssembler } from './representation-model-assembler.js';

/** @internal */
export interface Representation {
  readonly typeOrRel: Type | string;
  readonly always: boolean;
  readonly self?: 'current';
  readonly build?: (
    assembler: RepresentationModelAssembler<unknown>,
    result: unknown,
    request: unknown,
  ) => MaybePromise<RepresentationModel>;
}

const REPRESENTED = Symbol('represented');
const checks = new OptionChecks('@Represent');

/* oxlint-disable typescript/no-explicit-any -- `build` may leave the result untyped, and use any assembler */
/**
 * Hypermedia for a handler that returns plain data. A client that asks for a hypermedia type by name gets
 * the assembler's model. Every other client gets what the route always sent.
 *
 * For example: `@Represent(User) findOne(@Param('id') id: string): Promise<User> { … }`
 */
export function Represent<Result = any>(
  typeOrRel: Type | string,
  options: {
    /** Also for clients that name no hypermedia type. */
    always?: boolean;
    /** For a route such as `/me`: the current URI replaces the `self` that the assembler gave. */
    self?: 'current';
    /** For a result that is neither one entity nor an array of them. If it uses the request, its model is not cached. */
    build?: (
      assembler: RepresentationModelAssembler<any>,
      result: Result,
      request: any,
    ) => RepresentationModel | Promise<RepresentationModel>;
  } = {},
): MethodDecorator {
  /* oxlint-enable typescript/no-explicit-any */
  checkType(typeOrRel, '@Represent');
  checks.checkFields(options, {
    always: checks.boolean(),
    self: checks.must('"current"', (value) => value === 'current'),
    build: checks.must('a function', (value) => typeof value === 'function'),
  });
  const representation = {
    typeOrRel,
    always: options.always ?? false,
    self: options.self,
    build: options.build,
  } as Representation;
  return (prototype, key, descriptor) => {
    // By name, because another decorator may replace the function.
    const all = new Map([...representationsOf(prototype.constructor), [String(key), representation]]);
    Reflect.defineMetadata(REPRESENTED, all, prototype.constructor);
    describeModel(
      options.build ? 'built' : 'represented',
      typeOrRel,
      {},
      representation,
    )(prototype, key, descriptor);
  };
}

/** @internal By the handler's name. */
export function representationsOf(controller: Function): ReadonlyMap<string, Representation> {
  return (
    (Reflect.getMetadata(REPRESENTED, controller) as Map<string, Representation> | undefined) ?? new Map()
  );
}
