import { isSearchable } from '../../core/model/model-search.js';
import { isSameData } from '../../core/model/plain-data.js';
import type { Outcome } from '../matching/outcome.js';
import { isSimpleValue, Level } from '../projection/level.js';
import type { Part } from '../projection/part.js';

/** What became of a field. One that was removed has neither `name` nor `is`. */
export interface FieldChange {
  readonly name: string | undefined;
  readonly was: unknown;
  readonly is: unknown;
}

export function changeOf(part: Part, field: string, outcome: Outcome): FieldChange {
  const name = outcome.nameAfter(part, field);
  return { name, was: asItWas(part.level.get(field), outcome), is: outcome.levelAt(part)?.get(name) };
}

export function asItWas(value: unknown, { projection }: Outcome): unknown {
  return isSearchable(value) ? projection.snapshot.copyOf(value, new Map()) : value;
}

/** Whether a client would get the same. A serializer takes an ObjectId or a Decimal apart, which hides nothing. */
export function isUnchanged({ was, is }: FieldChange): boolean {
  return (
    isSameData(was, is instanceof Set ? [...is] : is) ||
    (isSearchable(was) && !Level.of(was) && !!Level.of(is))
  );
}

/** An object, or a list that has objects. */
export function structureIn(part: Part, name: string | undefined): Part | undefined {
  const child = part.child(name);
  return child && !isSimpleValue(child.level) ? child : undefined;
}
