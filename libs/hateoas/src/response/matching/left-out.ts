import { DETAILS } from '../../core/model/model-state.js';
import { isListed, isPlainObject } from '../../core/model/type.js';
import { isReplacedByClass, ruleFor } from '../projection/class-rules.js';
import { isSimpleValue } from '../projection/level.js';
import type { Part } from '../projection/part.js';
import type { Passage } from './passage.js';
import type { Place } from './places.js';

// What stands for a part that is not in the interceptors' answer, and may be embedded all the same.

/** The data at one point of a passage. */
export interface Point {
  readonly passage: Passage;
  /** How many serializers had run by then. */
  readonly serializers: number;
  /** What the last interceptor was given that made something new of it. */
  readonly earlier: Point | undefined;
  placeOf(part: Part): Place | undefined;
}

/** An added field that a new row leaves out follows its own class from there on. One that was hidden by name has no place. */
export function placeOfDropped(part: Part, row: Part, point: Point): Place | undefined {
  const { passage, earlier } = point;
  const [owner, { name }] = [point.placeOf(row)!.value, part];
  const wasDeleted = owner === row.value || isListed(owner, name) || passage.hasCarried(owner, name);
  const isRuledOut = isReplacedByClass(row.source, name) || ruleFor(row.source, name)?.hasGroups;
  if (wasDeleted || (isRuledOut && passage.hasClassSerializer)) return undefined;
  const last = earlier ? earlier.placeOf(part) : { value: part.value };
  if (!last || last.value === part.value) return last && placeByOwnClass(part, point);
  return serialized(last.value, earlier!.serializers, point);
}

/**
 * A handler that returns models keeps a relation out of a payload by a rule of its class, in order to embed it or link
 * to it. That hides nothing.
 */
export function placeOfMovedOut(part: Part, holder: Part, point: Point): Place | undefined {
  const { projection, serializers } = point.passage;
  const { level, name, source } = part;
  const isAssembled = projection.root !== projection.payloads;
  if ((isAssembled && !part.isAdded) || !isReplacedByClass(holder.source, name)) return undefined;
  const isRelation =
    projection.embedded.has(source) || (level.isList ? !isSimpleValue(level) : level.key !== undefined);
  const last = isRelation ? point.earlier?.placeOf(part) : undefined;
  const isByClass = serializers
    .slice(point.earlier?.serializers, point.serializers)
    .some(({ byOwnClass }) => byOwnClass);
  return last && (isByClass || last.isMovedOut) ? { value: last.value, isMovedOut: true } : undefined;
}

/** For what no interceptor has made anything of. */
export function placeByOwnClass(part: Part, point: Point): Place {
  const { model, origin } = point.passage.projection.traces.get(part) ?? {};
  if (model?.[DETAILS]?.serializedBy && !part.level.isList) return { value: part.source };
  // What a plain payload takes from its row is serialised there.
  const isPicked = model && origin && part.section === 'unseen' && isPlainObject(part.source);
  return part.level.isList || isPicked
    ? { value: part.value, isRaw: true }
    : serialized(part.value, 0, point);
}

/** @param passed how many of the serializers it has behind it */
function serialized(given: object, passed: number, { passage, serializers }: Point): Place {
  const value = passage.byOwnClass(given, passed, serializers) as object;
  passage.sawCopy(given, value);
  return { value };
}
