import type { MaybePromise } from '../core/concurrency/maybe-async.js';
import { describeValue } from '../core/link/describe-value.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import type { Type } from '../core/model/type.js';
import { OptionChecks } from '../core/options/option-checks.js';
import { describeModel } from '../openapi/describe-model.js';
import type { RepresentationModelAssembler } from './representation-model-assembler.js';

/** @internal */
export interface Representation {
  readonly typeOrRel: Type | string;
  readonly always: boolean;
  readonly build?: (
    assembler: RepresentationModelAssembler<unknown>,
    result: unknown,
  ) => MaybePromise<RepresentationModel>;
}

const REPRESENTED = Symbol('represented');
const checks = new OptionChecks('@Represent');

/* oxlint-disable typescript/no-explicit-any -- `build` may leave the result untyped, and use any assembler */
/**
 * Hypermedia for a handler that returns plain data. A client that asks for a hypermedia type by name gets
 * the assembler's model. Every other client gets what the route always sent.
 * @example @Get(':id') @Represent(User) findOne(@Param('id') id: string): Promise<User> { … }
 */
export function Represent<Result = any>(
  typeOrRel: Type | string,
  options: {
    /** Also for clients that name no hypermedia type. */
    always?: boolean;
    /** For a result that is neither one entity nor an array of them. */
    build?: (
      assembler: RepresentationModelAssembler<any>,
      result: Result,
    ) => RepresentationModel | Promise<RepresentationModel>;
  } = {},
): MethodDecorator {
  /* oxlint-enable typescript/no-explicit-any */
  if (typeof typeOrRel !== 'function' && (typeof typeOrRel !== 'string' || typeOrRel === ''))
    throw new TypeError(`@Represent takes a class or a rel, but got ${describeValue(typeOrRel)}.`);
  checks.checkFields(options, {
    always: checks.boolean(),
    build: checks.must('a function', (value) => typeof value === 'function'),
  });
  const representation = {
    typeOrRel,
    always: options.always ?? false,
    build: options.build,
  } as Representation;
  return (prototype, key, descriptor) => {
    // By name, because another decorator may replace the function.
    const all = new Map([...representationsOf(prototype.constructor), [String(key), representation]]);
    Reflect.defineMetadata(REPRESENTED, all, prototype.constructor);
    describeModel(
      options.build ? 'collection' : 'represented',
      typeOrRel,
      {},
      true,
    )(prototype, key, descriptor);
  };
}

/** @internal By the handler's name. */
export function representationsOf(controller: Function): ReadonlyMap<string, Representation> {
  return (
    (Reflect.getMetadata(REPRESENTED, controller) as Map<string, Representation> | undefined) ?? new Map()
  );
}
