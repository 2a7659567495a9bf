import * as nest from '@nestjs/common';
import { prototypeChain } from '../../core/model/type.js';
import { Patch } from './patch.js';

export type SerializerKind = 'class' | 'schema';
export type Serialize = (this: Serializer, response: unknown, ...settings: unknown[]) => unknown;

/** What the library needs of Nest's two serializer interceptors: `intercept` gives each result to `serialize`. */
export interface Serializer {
  intercept: (this: Serializer, context: nest.ExecutionContext, next: nest.CallHandler) => unknown;
  serialize: Serialize;
  getContextOptions(context: nest.ExecutionContext): object | undefined;
  defaultOptions?: object;
}

export interface SerializerHooks {
  /** @param isNests whether this is Nest's own method, and not that of a subclass */
  wrapSerialize(serialize: Serialize, kind: SerializerKind, isNests: boolean): Serialize;
  beforeIntercept(serializer: Serializer, kind: SerializerKind, context: nest.ExecutionContext): void;
}

const METHODS = ['intercept', 'serialize', 'transformToPlain', 'getContextOptions'];
const NEED = 'hidden fields could be sent';
// Nest 11 has no schema serializer.
const { ClassSerializerInterceptor, StandardSchemaSerializerInterceptor } = nest as Partial<typeof nest>;
const KNOWN = new Map<object | undefined, SerializerKind>([
  [ClassSerializerInterceptor?.prototype, 'class'],
  [StandardSchemaSerializerInterceptor?.prototype, 'schema'],
]);

/** Nest's class behind an interceptor or a prototype. It goes by shape, because a workspace may have two copies of Nest. */
export function serializerBaseOf(value: unknown): { prototype: object; kind: SerializerKind } | undefined {
  const prototype = prototypeChain(value).findLast(
    (each) => KNOWN.has(each) || METHODS.every((name) => Object.hasOwn(each, name)),
  );
  if (!prototype) return undefined;
  const takesSchema = (prototype as { transformToPlain?: Function }).transformToPlain?.length === 3;
  return { prototype, kind: KNOWN.get(prototype) ?? (takesSchema ? 'schema' : 'class') };
}

/** Patches prototypes, which also covers a serializer that another interceptor calls. */
export class SerializerPatches {
  private readonly byHolder = new WeakMap<object, Patch[]>();
  private readonly met = new WeakSet<object>();

  constructor(private readonly hooks: SerializerHooks) {}

  /** Patches Nest's two classes, and the serializers among these objects. */
  async prove(candidates: readonly object[]): Promise<void> {
    const patches = [...KNOWN.keys(), ...candidates].flatMap((each) => this.patchesOf(each));
    for (const patch of new Set(patches)) await patch.prove();
  }

  /** For an interceptor that start-up may not have seen. */
  meet(interceptor: object): void {
    if (this.met.has(interceptor)) return;
    for (const patch of this.patchesOf(interceptor)) patch.check();
    this.met.add(interceptor);
  }

  private patchesOf(value: unknown): Patch[] {
    const base = serializerBaseOf(value);
    if (!base) return [];
    const chain = prototypeChain(value);
    // A subclass's own `serialize` must get bare payloads too.
    const overriding = chain
      .slice(0, chain.indexOf(base.prototype))
      .filter((each) => Object.hasOwn(each, 'serialize'));
    return [base.prototype, ...overriding].flatMap((holder) => {
      if (!this.byHolder.has(holder))
        this.byHolder.set(holder, this.patch(holder, base.kind, holder === base.prototype));
      return this.byHolder.get(holder)!;
    });
  }

  private patch(holder: object, kind: SerializerKind, isNests: boolean): Patch[] {
    const { name } = holder.constructor;
    const before = (serializer: Serializer, context: nest.ExecutionContext): void => {
      this.meet(serializer);
      this.hooks.beforeIntercept(serializer, kind, context);
    };
    const serializing = new Patch<Serialize>(holder, 'serialize', `${name}.serialize`, NEED, (serialize) =>
      this.hooks.wrapSerialize(serialize, kind, isNests),
    );
    if (!isNests) return [serializing];
    const wrap = (intercept: Serializer['intercept']): Serializer['intercept'] =>
      function (context, next) {
        before(this, context);
        return intercept.call(this, context, next);
      };
    return [serializing, new Patch(holder, 'intercept', `${name}.intercept`, NEED, wrap)];
  }
}
