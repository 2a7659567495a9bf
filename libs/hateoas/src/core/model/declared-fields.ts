import { checkRel } from '../link/link.js';
import { modelToJson } from './model-json.js';
import { IS_MODEL } from './model-state.js';
import type { Type } from './type.js';

export interface DeclaredField {
  readonly kind: 'link' | 'embedded';
  readonly property: string;
  readonly rel: string;
  readonly type?: () => Type;
  /** Unknown where the compiler emitted no type, or only `Object`. */
  readonly isArray?: boolean;
}

const FIELDS = Symbol('declaredFields');
const NO_FIELDS: readonly DeclaredField[] = [];

/** Makes a class render as HAL with no wrapper. Mark its fields with `@HalLink()` and `@HalEmbedded()`. */
export function HalResource(): ClassDecorator {
  return (target) => {
    Object.defineProperty(target.prototype, IS_MODEL, { value: true });
    if (!('toJSON' in target.prototype)) Object.defineProperty(target.prototype, 'toJSON', YIELDING_TO_JSON);
  };
}

// An ORM adds its toJSON, which drops hidden fields, only to a prototype that seems to have none.
const YIELDING_TO_JSON: PropertyDescriptor = {
  configurable: true,
  get(this: object) {
    return Object.hasOwn(this, 'constructor') ? undefined : modelToJson;
  },
  set(this: object, value: unknown) {
    Object.defineProperty(this, 'toJSON', { value, writable: true, configurable: true });
  },
};

/** Renders a field that holds a `Link`, an array of them, or null, in `_links`. The rel defaults to its name. */
export function HalLink(rel?: string): PropertyDecorator {
  return declareField('link', rel);
}

/**
 * Renders a field in `_embedded`. The rel defaults to its name.
 * @param type the class that the client's `toClass` fills
 */
export function HalEmbedded(rel?: string, type?: () => Type): PropertyDecorator {
  return declareField('embedded', rel, type);
}

export function declaredFieldsOf(instance: object): readonly DeclaredField[] {
  return (instance as { [FIELDS]?: DeclaredField[] })[FIELDS] ?? NO_FIELDS;
}

function declareField(kind: DeclaredField['kind'], rel?: string, type?: () => Type): PropertyDecorator {
  return (prototype, key) => {
    const property = String(key);
    // A browser may run this without reflect-metadata.
    const reflect = Reflect as { getMetadata?(name: string, target: object, key: PropertyKey): unknown };
    const designType = reflect.getMetadata?.('design:type', prototype, key);
    const isArray = designType === undefined || designType === Object ? undefined : designType === Array;
    const others = declaredFieldsOf(prototype).filter((field) => field.property !== property);
    const value = [...others, { kind, property, rel: checkRel(rel ?? property), type, isArray }];
    Object.defineProperty(prototype, FIELDS, { value, configurable: true });
  };
}
