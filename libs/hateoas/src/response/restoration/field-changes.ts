import { isSearchable } from '../../core/model/model-search.js';
import { isSameData } from '../../core/model/plain-data.js';
import type { Outcome } from '../matching/outcome.js';
import { isReplacedByClass } from '../projection/class-rules.js';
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

/**
 * A handler that returns models keeps a relation out of a payload by a rule of its class, in order to embed it or link
 * to it. That hides nothing.
 */
export function isMovedOut(part: Part, outcome: Outcome): boolean {
  const { parent, level, name, source } = part;
  const { root, payloads, embedded } = outcome.projection;
  if (!parent || root !== payloads || !outcome.passage.hasClassSerializer || outcome.placeOf(part))
    return false;
  if (!outcome.placeOf(parent)) return isMovedOut(parent, outcome);
  const isRelation = embedded.has(source) || (level.isList ? !isSimpleValue(level) : level.key !== undefined);
  return isRelation && !part.isAdded && isReplacedByClass(parent.source, name);
}
