import type { Type } from '../core/model/type.js';
import { SWAGGER_EXTENSION, SWAGGER_SCHEMA } from '../nest/nest-internals.js';

const TEXT = { type: 'string' };
const FLAG = { type: 'boolean' };
const NUMBER = { type: 'number' };

function refTo(name: string): { $ref: string } {
  return { $ref: `#/components/schemas/${name}` };
}

export function listOf(items: object): object {
  return { type: 'array', items };
}

/** The schemas that every document shares. */
const SHARED = {
  HalLink: {
    required: ['href'],
    properties: { href: TEXT, templated: FLAG, title: TEXT, name: TEXT, type: TEXT, deprecation: TEXT },
  },
  HalTemplate: {
    required: ['method', 'properties'],
    properties: {
      title: TEXT,
      method: TEXT,
      contentType: TEXT,
      target: TEXT,
      inBody: FLAG,
      properties: listOf({
        type: 'object',
        required: ['name'],
        properties: {
          ...Object.fromEntries(
            ['name', 'type', 'prompt', 'placeholder', 'value', 'regex'].map((name) => [name, TEXT]),
          ),
          ...Object.fromEntries(['required', 'readOnly', 'multi'].map((name) => [name, FLAG])),
          ...Object.fromEntries(['min', 'max', 'minLength', 'maxLength'].map((name) => [name, NUMBER])),
          step: { oneOf: [NUMBER, { type: 'string', enum: ['any'] }] },
          options: { type: 'object', additionalProperties: true },
        },
      }),
    },
  },
  ProblemDetails: {
    required: ['type', 'status'],
    properties: {
      type: TEXT,
      title: TEXT,
      status: { type: 'integer' },
      detail: TEXT,
      instance: TEXT,
      errors: listOf({}),
    },
    additionalProperties: true,
  },
};

/** Collects the named schemas that one operation refers to. Swagger takes them only as classes. */
export class Components {
  private readonly byName = new Map<string, Type | undefined>();
  /** The steps that wait until the classes are asked for. None from then on. */
  private waiting: (() => void)[] | undefined = [];

  /** A schema leads to those of all linked resources, so they are made only for a document. */
  classes(): Type[] {
    const { waiting = [] } = this;
    this.waiting = undefined;
    for (const step of waiting) step();
    return [...this.byName.values()].filter((type) => type !== undefined);
  }

  shared(name: keyof typeof SHARED): object {
    return this.named(name, () => SHARED[name]);
  }

  /** `describe` is called once, so a schema may refer to itself. */
  named(name: string, describe: () => object): object {
    return this.refer(name, () => {
      if (this.byName.has(name)) return;
      this.byName.set(name, undefined);
      const type = Object.defineProperty(class {}, 'name', { value: name });
      // Swagger copies a class's extensions into its schema as they are.
      Reflect.defineMetadata(SWAGGER_EXTENSION, describe(), type);
      this.byName.set(name, type);
    });
  }

  ofClass(type: Type): object {
    const name = schemaNameOf(type);
    return this.refer(name, () => void this.byName.set(name, type));
  }

  private refer(name: string, add: () => void): object {
    if (!this.waiting?.push(add)) add();
    return refTo(name);
  }
}

export function schemaNameOf(type: Type): string {
  return (
    (Reflect.getOwnMetadata(SWAGGER_SCHEMA, type) as { name?: string }[] | undefined)?.at(-1)?.name ??
    type.name
  );
}

/** In Swagger's decorators, a function named `type` puts off a circular import. */
export function swaggerTypeOf(given: unknown): unknown {
  return typeof given === 'function' && given.name === 'type' ? (given as () => unknown)() : given;
}
