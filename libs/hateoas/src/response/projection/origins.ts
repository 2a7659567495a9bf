import { asModel } from '../../core/model/entity-model.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import type { Part } from './part.js';

/** The part of the handler's result that an object or a list in a model is, or was made from. */
export interface Origin {
  readonly part: Part;
  /** For each member of a list, where its row stands in that part. */
  readonly positions?: readonly (number | undefined)[];
}

/** What is known of a value from where it stands. */
export interface Surroundings {
  /** The rows of the items that it belongs to, outermost first. */
  readonly rows: readonly Part[];
  /** The part that has its name or its position there. */
  readonly expected?: Part | undefined;
}

/**
 * It goes by identity, by name and by key, and never by other values.
 * @param made the model or the list that the part stands for
 */
export function originOf(part: Part, made: unknown, { rows, expected }: Surroundings): Origin | undefined {
  const find = (source: unknown): Part | undefined => {
    let found = expected?.find(source);
    for (let at = rows.length - 1; !found && at >= 0; at--)
      if (!part.isInside(rows[at]!)) found = rows[at]!.find(source);
    return found?.level.isList === part.level.isList ? found : undefined;
  };
  const source = sourceOf(made);
  const known =
    find(part.source) ??
    (source === undefined ? undefined : find(source)) ??
    (expected?.level.isList === part.level.isList ? expected : undefined);
  return known && part.level.isList ? listOrigin(part, made, known) : known && { part: known };
}

/** Of the lists near the top of a result, the one that has most of a collection's rows. */
export function listAmong(result: Part, part: Part, made: unknown): Origin | undefined {
  const lists = result.descendants().filter(({ level, depth }) => level.isList && depth <= 2);
  const weight = ({ part: list, positions }: Origin): number =>
    positions!.reduce<number>((sum, position, at) => {
      const row = list.child(position);
      return sum + (row ? 1 + (part.child(at)?.level.sharedWith(row.level).length ?? 0) : 0);
    }, 0);
  const misfit = ({ part: list }: Origin): number =>
    Math.abs(list.level.rows.length - part.level.rows.length);
  return lists
    .map((list) => listOrigin(part, made, list))
    .map((origin) => ({ origin, weight: weight(origin) }))
    .filter((each) => each.weight > 0)
    .sort((a, b) => b.weight - a.weight || misfit(a.origin) - misfit(b.origin))[0]?.origin;
}

function listOrigin(part: Part, made: unknown, list: Part): Origin {
  const members = (isModel(made) ? (made as { content: unknown[] }).content : made) as unknown[] | undefined;
  const byRow = new Map(list.level.rows.map((row, at) => [row, at] as const).reverse());
  let byKey: Map<string | undefined, number | undefined> | undefined;
  const positions = part.level.rows.map((row, at) => {
    const same = byRow.get(sourceOf(members?.[at]) ?? row) ?? byRow.get(row);
    const key = same === undefined ? part.child(at)?.level.key : undefined;
    return key === undefined ? same : (byKey ??= positionsByKey(list)).get(key);
  });
  return { part: list, positions };
}

/** A key that several rows have names none of them. */
function positionsByKey(list: Part): Map<string | undefined, number | undefined> {
  const positions = new Map<string | undefined, number | undefined>();
  for (const at of list.level.rows.keys()) {
    const key = list.child(at)?.level.key;
    positions.set(key, positions.has(key) ? undefined : at);
  }
  return positions;
}

/** What an assembler or a processor was given. */
function sourceOf(made: unknown): unknown {
  return isModel(made) ? asModel(made)[DETAILS]?.source : undefined;
}
