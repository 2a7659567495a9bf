import type { Type } from '../model/type.js';

/** Names the rels of a class. The first provider that supports a class names it. */
export interface RelProvider {
  supports(type: Type): boolean;
  getItemResourceRelFor(type: Type): string;
  getCollectionResourceRelFor(type: Type): string;
}

/** Mongoose calls every class `model`, and keeps the real name apart. */
export function isMongooseModel(type: Type & { modelName?: unknown }): type is Type & { modelName: string } {
  // A minifier renames that function.
  return typeof type.modelName === 'string' && (type.name === 'model' || 'hydrate' in type);
}

export function classNameOf(type: Type): string {
  return isMongooseModel(type) ? type.modelName : type.name;
}

/** `OrderItem` gives `orderItem`, `URLAlias` gives `urlAlias`, and `URL` gives `url`. */
export function uncapitalize(name: string): string {
  return name.replace(/^\p{Lu}+?(?=\p{Lu}\p{Ll})|^\p{Lu}+/u, (capitals) => capitals.toLowerCase());
}
