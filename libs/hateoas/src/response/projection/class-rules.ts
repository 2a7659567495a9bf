import { classOf, isPlainObject } from '../../core/model/type.js';
import { type Transformation, transformationOf } from '../../schema/transformer-metadata.js';

const known = new WeakMap<object, Map<string, Transformation>>();
// Field names may be data.
const MAX_NAMES = 1000;

/** What a class serializer does to one field of an object. Nothing, for a plain one. */
export function ruleFor(owner: object, name: string): Transformation | undefined {
  if (isPlainObject(owner) || Array.isArray(owner)) return undefined;
  const type = classOf(owner)!;
  const rules = known.get(type) ?? new Map<string, Transformation>();
  const rule = rules.get(name) ?? transformationOf(type, name, 'out');
  if (rules.size < MAX_NAMES) known.set(type, rules.set(name, rule));
  return rule;
}

/** Whether the class keeps the field out of its payload, or sends something else in its place. */
export function isReplacedByClass(owner: object, name: string): boolean {
  const rule = ruleFor(owner, name);
  return !!rule && (rule.isExcluded || rule.isTransformed);
}
