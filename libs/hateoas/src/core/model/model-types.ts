import { describeValue } from '../link/describe-value.js';
import { classNameOf } from '../relation/rel-provider.js';
import { Given, type Type } from './type.js';

/** A class, or for rows that have none, the rel of their collections. */
export type TypeOrRel = Type | string;

export function checkType<T extends TypeOrRel>(type: T, taker: string): T {
  if (typeof type === 'function' || (typeof type === 'string' && type !== '')) return type;
  throw new TypeError(`${taker} takes a class or a rel, but got ${describeValue(type)}.`);
}

/** As a program would write it. */
export function typeText(type: TypeOrRel): string {
  return typeof type === 'function' ? classNameOf(type) : describeValue(type);
}

/** A private field on the model: `toEqual` in a user's test does not see it, and it costs less than a WeakMap. */
class Typed extends Given {
  #types: readonly TypeOrRel[] | undefined;

  static read(model: object): readonly TypeOrRel[] | undefined {
    return #types in model ? model.#types : undefined;
  }

  static write(model: object, types: readonly TypeOrRel[]): void {
    (#types in model ? model : new Typed(model)).#types = types;
  }
}

/** Gives a new model the field, because V8 is slow to find that an object lacks it. */
export function prepareForTypes(model: object): object {
  return new Typed(model);
}

/** What assemblers and collections have said that a model is, the outermost last. */
export function declaredTypesOf(model: object): readonly TypeOrRel[] | undefined {
  return Typed.read(model);
}

export function declareTypes<M extends object>(model: M, types: readonly TypeOrRel[] | undefined): M {
  if (!types) return model;
  const known = Typed.read(model);
  Typed.write(model, known && known !== types ? [...new Set([...known, ...types])] : types);
  return model;
}

/** For a model that takes the place of another. */
export function withTypesOf<M extends object>(original: object, model: M): M {
  return declareTypes(model, Typed.read(original));
}
