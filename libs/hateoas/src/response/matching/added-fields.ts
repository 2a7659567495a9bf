import { isSearchable } from '../../core/model/model-search.js';
import type { Part } from '../projection/part.js';
import type { Outcome } from './outcome.js';
import { Edit, GONE, type Place } from './places.js';

/** What to put in the place of an added field: a value, or `GONE`. */
type Replace = (name: string, value: unknown, part: Part | undefined) => unknown;

/** What the interceptors gave for a part, with its added fields taken out or replaced, at any depth. */
export function withoutAdded(
  part: Part,
  outcome: Outcome,
  replace: Replace = () => GONE,
): object | undefined {
  const place = outcome.placeOf(part);
  return place && (part.isCopy ? edited(place, part, outcome, replace) : place.value);
}

/** The same for their whole answer. */
export function answerWithoutAdded(outcome: Outcome, replace: Replace = () => GONE): object {
  return edited(outcome.top, outcome.projection.root, outcome, replace);
}

/** Whether an added field that is not in its row may stand elsewhere in the answer. */
export function mayHaveMovedAdded(outcome: Outcome, part = outcome.projection.root): boolean {
  const { top, projection } = outcome;
  const after = outcome.levelAt(part);
  if (!after) return !part.parent?.level.isList || outcome.positionsOf(part.parent).includes(undefined);
  const isNew = (name: string): boolean =>
    isSearchable(after.get(name)) && part.level.nameFor(name, after) === undefined && !part.added!.has(name);
  const isMissing = [...(part.added?.keys() ?? [])].some((name) => !outcome.addedAfter(part, name));
  if (isMissing && (outcome.placeOf(projection.root) !== top || after.names.some(isNew))) return true;
  return part.knownChildren.some((child) => child.isCopy && mayHaveMovedAdded(outcome, child));
}

function edited(root: Place, start: Part, outcome: Outcome, replace: Replace): object {
  const edit = new Edit(root);
  const visit = (part: Part): void => {
    for (const [name, added] of part.added ?? []) {
      const { parent, name: renamed, value } = (added && outcome.placeOf(added)) ?? {};
      const field = outcome.addedAfter(part, name) ?? (parent && { owner: parent, name: renamed!, value });
      const replacement = field && replace(name, field.value, added);
      if (field && replacement !== field.value) edit.set(field.owner, field.name, replacement);
      else if (field && added) visit(added);
    }
    for (const child of part.knownChildren) if (child.isCopy) visit(child);
  };
  visit(start);
  return edit.result as object;
}
