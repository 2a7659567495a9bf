import * as nest from '@nestjs/common';
import { after } from '../../core/concurrency/maybe-async.js';
import { holdsModel } from '../../core/model/model-search.js';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import { isPromiseLike, isSameOrSubclass } from '../../core/model/type.js';
import { currentRequest } from '../../request/request-context.js';
import { handlingOf } from '../handling/handling.js';
import { deferSerializer } from './defer-serializer.js';

type Serialize = (this: Interceptor, response: unknown, ...settings: unknown[]) => unknown;
type Describe = (interceptor: Interceptor, serialize: Serialize, settings: unknown[]) => PayloadSerializer;

interface Interceptor {
  intercept(context: nest.ExecutionContext, next: nest.CallHandler): unknown;
  serialize: Serialize;
  getContextOptions(context: nest.ExecutionContext): object | undefined;
  defaultOptions?: object;
}

interface Schema {
  '~standard': {
    validate(
      value: unknown,
      options: unknown,
    ): { value?: unknown; issues?: { message: string }[] } | PromiseLike<unknown>;
  };
}

const hooked = new WeakSet<Serialize>();

/**
 * Teaches Nest's serializer interceptors about models. A value with no model passes as before.
 * "Serializers" in docs/architecture.md explains this folder, from the problem to the solution.
 */
export function hookSerializers(): void {
  hook(nest.ClassSerializerInterceptor, classSerializer);
  // Nest 11 has no schema serializer.
  const { StandardSchemaSerializerInterceptor } = nest as Partial<typeof nest>;
  if (StandardSchemaSerializerInterceptor) hook(StandardSchemaSerializerInterceptor, schemaSerializer);
}

/** What one of Nest's serializers would do on a route, with the settings that decide it. None for another interceptor. */
export function serializerFor(
  instance: object,
  context: nest.ExecutionContext,
): { serializer: PayloadSerializer; settings: unknown[] } | undefined {
  if (!isSerializerClass(instance.constructor)) return undefined;
  const interceptor = instance as Interceptor;
  const options: { schema?: unknown; validateOptions?: unknown } = {
    ...interceptor.defaultOptions,
    ...interceptor.getContextOptions(context),
  };
  const byClass = instance instanceof nest.ClassSerializerInterceptor;
  if (!byClass && !options.schema) return undefined;
  const settings = byClass ? [options] : [options.schema, options.validateOptions];
  const serializer = (byClass ? classSerializer : schemaSerializer)(
    interceptor,
    interceptor.serialize,
    settings,
  );
  return { serializer, settings: [instance.constructor, ...settings] };
}

export function isSerializerClass(type: unknown): boolean {
  const { ClassSerializerInterceptor, StandardSchemaSerializerInterceptor } = nest as Partial<typeof nest>;
  return [ClassSerializerInterceptor, StandardSchemaSerializerInterceptor].some(
    (each) => each && isSameOrSubclass(type, each),
  );
}

function hook(type: nest.Type, describe: Describe): void {
  const prototype = type.prototype as Interceptor;
  if (hooked.has(prototype.serialize)) return;
  prototype.serialize = modelAware(reportingCopies(prototype.serialize), describe);
  // oxlint-disable-next-line typescript/unbound-method -- called below with its own `this`
  const { intercept } = prototype;
  prototype.intercept = function (context, next) {
    // A subclass's own serialize must get bare payloads too.
    if (!hooked.has(this.serialize)) this.serialize = modelAware(this.serialize, describe);
    const handling = handlingOf(currentRequest());
    if (handling && describe === classSerializer) {
      const options = { ...this.defaultOptions, ...this.getContextOptions(context) };
      (handling.pendingSerializers ??= []).push(describe(this, this.serialize, [options]));
    }
    return intercept.call(this, context, next);
  };
}

function reportingCopies(serialize: Serialize): Serialize {
  return function (value, ...settings) {
    const serialized = serialize.call(this, value, ...settings);
    const watcher = handlingOf(currentRequest())?.watcher;
    if (!watcher) return serialized;
    return after(serialized, (copy) => {
      watcher.sawCopy(value, copy);
      return copy;
    });
  };
}

function modelAware(serialize: Serialize, describe: Describe): Serialize {
  const aware: Serialize = function (value, ...settings) {
    const hasNoSchema = describe === schemaSerializer && !settings[0];
    const watcher = handlingOf(currentRequest())?.watcher;
    watcher?.sawSerializer(describe(this, serialize, settings));
    if (hasNoSchema || !holdsModel(value)) return serialize.call(this, value, ...settings);
    return deferSerializer(value as object, describe(this, serialize, settings));
  };
  hooked.add(aware);
  return aware;
}

const classSerializer: Describe = (interceptor, serialize, [options]) => ({
  interceptor,
  described: (payload) => serialize.call(interceptor, payload, options),
  byOwnClass: (payload) => serialize.call(interceptor, payload, { ...(options as object), type: undefined }),
});

const schemaSerializer: Describe = (interceptor, serialize, [schema, options]) => ({
  interceptor,
  described(payload, synchronous) {
    if (!synchronous) return serialize.call(interceptor, payload, schema, options);
    const validate = (item: unknown): unknown => item && validateNow(schema as Schema, item, options);
    return Array.isArray(payload) ? payload.map(validate) : validate(payload);
  },
});

function validateNow(schema: Schema, value: unknown, options: unknown): unknown {
  const result = schema['~standard'].validate(value, options);
  if (isPromiseLike(result)) {
    result.then(undefined, () => undefined);
    throw new Error(
      'A model with an asynchronous schema cannot become JSON by toJSON(). Return it from the handler.',
    );
  }
  if (result.issues)
    throw new Error(`Serialization failed: ${result.issues.map(({ message }) => message).join(', ')}`);
  return result.value;
}
