import { type DeclaredField, declaredFieldsOf } from '../../core/model/declared-fields.js';
import { isPlainObject, prototypeChain, setField } from '../../core/model/type.js';
import { type Curies, matchingRels } from './rel-matching.js';

/** What is read of a document. */
interface Source {
  readonly content: unknown;
  readonly parts: {
    readonly curies: Curies;
    readonly arrays: Record<DeclaredField['kind'], readonly string[]>;
  };
  getLinks(rel: string): readonly unknown[];
  getEmbedded(rel: string): readonly Source[];
}

export function fillClass<C>(document: Source, type: new () => C): C {
  const instance = new type() as Record<string, unknown>;
  for (const [key, value] of Object.entries(isPlainObject(document.content) ? document.content : {})) {
    const inherited = inheritedMember(instance, key);
    // Data must not replace a method or a computed property, nor change the prototype.
    if (key === '__proto__') setField(instance, key, value);
    else if (!inherited || inherited.set) instance[key] = value;
  }
  for (const field of declaredFieldsOf(instance)) {
    const values = field.kind === 'link' ? document.getLinks(field.rel) : embeddedValues(document, field);
    const { arrays, curies } = document.parts;
    const cameAsArray = matchingRels(arrays[field.kind], field.rel, curies).length > 0;
    const isArray =
      field.isArray ?? (Array.isArray(instance[field.property]) || cameAsArray || values.length > 1);
    instance[field.property] = isArray ? values : (values[0] ?? null);
  }
  return instance as C;
}

function embeddedValues(document: Source, { rel, type }: DeclaredField): unknown[] {
  return document.getEmbedded(rel).map((each) => (type ? fillClass(each, type()) : each.content));
}

function inheritedMember(instance: object, key: string): PropertyDescriptor | undefined {
  for (const each of prototypeChain(Object.getPrototypeOf(instance))) {
    const descriptor = Object.getOwnPropertyDescriptor(each, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}
