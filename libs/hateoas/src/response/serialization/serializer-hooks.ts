import type { ExecutionContext } from '@nestjs/common';
import { EMPTY } from 'rxjs';
import { after } from '../../core/concurrency/maybe-async.js';
import { holdsModel } from '../../core/model/model-search.js';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import { modelsMade } from '../../core/model/representation-model.js';
import { classOf, isPromiseLike } from '../../core/model/type.js';
import {
  type Serialize,
  type Serializer,
  serializerBaseOf,
  type SerializerKind,
  SerializerPatches,
} from '../../nest/hooks/serializers.js';
import { currentRequest } from '../../request/request-context.js';
import { handlingOf } from '../handling/handling.js';
import { deferSerializer } from './defer-serializer.js';
import { serializeData } from './serialize-data.js';

type Describe = (interceptor: Serializer, serialize: Serialize, settings: unknown[]) => PayloadSerializer;

interface Schema {
  '~standard': {
    validate(
      value: unknown,
      options: unknown,
    ): { value?: unknown; issues?: { message: string }[] } | PromiseLike<unknown>;
  };
}

const IDENTITY = Symbol('serializerIdentity');
const started = new WeakMap<object, unknown>();
/** Set while the library calls a serializer, whose subclass then calls Nest's own method. */
let isCalling = false;

/**
 * Teaches Nest's serializer interceptors about models. A value with no model passes as before.
 * "Serializers" in docs/architecture.md explains this folder, from the problem to the solution.
 */
export const serializerPatches = new SerializerPatches({
  wrapSerialize: (serialize, kind, isNests) =>
    modelAware(isNests ? reportingCopies(serialize, kind) : serialize, kind),
  beforeIntercept(interceptor, kind, context) {
    const handling = kind === 'class' && handlingOf(currentRequest());
    if (handling)
      (handling.pendingSerializers ??= []).push(
        classSerializer(interceptor, interceptor.serialize, [optionsOf(interceptor, context)]),
      );
  },
});

/** What one of Nest's serializers would do on a route, with the settings that decide it. None for another interceptor. */
export function serializerFor(
  instance: object,
  context: ExecutionContext,
): { serializer: PayloadSerializer; settings: unknown[] } | undefined {
  const kind = serializerBaseOf(instance)?.kind;
  if (!kind) return undefined;
  const interceptor = instance as Serializer;
  const options = optionsOf(interceptor, context);
  if (kind === 'schema' && !options.schema) return undefined;
  const settings = kind === 'class' ? [options] : [options.schema, options.validateOptions];
  const serializer = describerOf(kind)(interceptor, interceptor.serialize, settings);
  return { serializer, settings: [classOf(instance), ...settings] };
}

/** Nest 12 takes up class-transformer only when one of its class serializers first intercepts. */
export function whenUsable(instance: object, context: ExecutionContext): unknown {
  const base = serializerBaseOf(instance);
  if (base?.kind !== 'class') return undefined;
  if (!started.has(base.prototype)) {
    const handling = handlingOf(currentRequest());
    const pending = handling?.pendingSerializers?.slice();
    const { intercept } = base.prototype as Serializer;
    started.set(base.prototype, intercept.call(instance as Serializer, context, { handle: () => EMPTY }));
    // The current route's result is not to pass it.
    if (handling) handling.pendingSerializers = pending;
  }
  return started.get(base.prototype);
}

function optionsOf(
  interceptor: Serializer,
  context: ExecutionContext,
): { schema?: unknown; validateOptions?: unknown } {
  return { ...interceptor.defaultOptions, ...interceptor.getContextOptions(context) };
}

/** Behind a proxy, `this` is now the proxy and now the interceptor. */
function identityOf(interceptor: object & { [IDENTITY]?: object }): object {
  if (!interceptor[IDENTITY]) Reflect.defineProperty(interceptor, IDENTITY, { value: {}, writable: true });
  return interceptor[IDENTITY] ?? interceptor;
}

function reportingCopies(serialize: Serialize, kind: SerializerKind): Serialize {
  return function (value, ...settings) {
    const made = modelsMade();
    const serialized = serialize.call(this, value, ...settings);
    const endpoint = kind === 'class' && made !== modelsMade() && handlingOf(currentRequest())?.endpoint;
    if (endpoint)
      throw new Error(
        `A getter or a @Transform made a model while the result of ${endpoint.name} was serialised. The serializer would take that model for plain data, and drop its links. Add it with embed() instead.`,
      );
    const passage = handlingOf(currentRequest())?.passage;
    return passage ? after(serialized, (copy) => (passage.sawCopy(value, copy), copy)) : serialized;
  };
}

function modelAware(serialize: Serialize, kind: SerializerKind): Serialize {
  const describe = describerOf(kind);
  return function (value, ...settings) {
    if (isCalling || (kind === 'schema' && !settings[0])) return serialize.call(this, value, ...settings);
    const passage = handlingOf(currentRequest())?.passage;
    if (value !== passage?.data && holdsModel(value))
      return deferSerializer(value as object, describe(this, serialize, settings));
    return passage
      ? serializeData(value, describe(this, serialize, settings), passage)
      : serialize.call(this, value, ...settings);
  };
}

function call(serialize: Serialize, interceptor: Serializer, ...args: [unknown, ...unknown[]]): unknown {
  const outer = isCalling;
  isCalling = true;
  try {
    return serialize.call(interceptor, ...args);
  } finally {
    isCalling = outer;
  }
}

function describerOf(kind: SerializerKind): Describe {
  return kind === 'class' ? classSerializer : schemaSerializer;
}

const classSerializer: Describe = (interceptor, serialize, [options]) => ({
  interceptor: identityOf(interceptor),
  described: (payload) => call(serialize, interceptor, payload, options),
  isDescribed: !!(options as { type?: unknown } | undefined)?.type,
  byOwnClass: (payload) => call(serialize, interceptor, payload, { ...(options as object), type: undefined }),
});

const schemaSerializer: Describe = (interceptor, serialize, [schema, options]) => ({
  interceptor: identityOf(interceptor),
  isDescribed: true,
  described(payload, synchronous) {
    if (!synchronous) return call(serialize, interceptor, payload, schema, options);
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
