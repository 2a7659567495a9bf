import { isSearchable } from '../../core/model/model-search.js';
import type { Fields } from '../../core/model/plain-data.js';
import { isPlainObject } from '../../core/model/type.js';
import { conceal } from '../../core/model/unlisted-fields.js';

/** An interceptor calls one of these to get an ORM's document as plain data. */
const CONVERSIONS = ['toJSON', 'toObject'];

/** Makes the copy of a row keep an added field when it is converted, as it would keep a loaded relation. */
export function keepInConversions(copy: object, name: string): void {
  for (const method of CONVERSIONS) {
    const convert = (copy as Fields)[method];
    if (typeof convert !== 'function') continue;
    conceal(copy, method, function (this: Fields, ...args: unknown[]): unknown {
      const plain: unknown = convert.apply(this, args);
      if (!isSearchable(plain) || !isPlainObject(plain) || !Object.hasOwn(this, name)) return plain;
      return Object.hasOwn(plain, name) ? plain : { ...plain, [name]: converted(this[name], method, args) };
    });
  }
}

function converted(value: unknown, method: string, args: unknown[]): unknown {
  if (Array.isArray(value)) return value.map((each) => converted(each, method, args));
  const convert = isSearchable(value) && (value as Fields)[method];
  return typeof convert === 'function' ? convert.apply(value, args) : value;
}
