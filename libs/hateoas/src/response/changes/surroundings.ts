import type { HandlerResult, Part } from './handler-result.js';
import { addTo, type Level } from './level.js';
import { tellingValues } from './likeness.js';

const NEAR_DEPTH = 3;
// Parts that have the same value and key are mostly one row that was loaded several times.
const MAX_CANDIDATES = 16;

/** What one part holds, which is what an assembler had at hand when it made that part's model. */
export class Surroundings {
  /** The part itself and the objects that lead from it, but no rows of its lists. */
  readonly objects: Part[] = [];
  readonly lists: Part[] = [];
  private readonly near = new Map<unknown, Part>();
  private byValue: Map<string, Part[]> | undefined;

  constructor(
    owner: Part,
    private readonly result: HandlerResult,
  ) {
    let generation = [owner];
    for (let depth = 0; depth <= NEAR_DEPTH; depth++) {
      generation = generation.flatMap((part) => {
        if (this.near.has(part.value)) return [];
        this.near.set(part.value, part);
        (part.level.isList ? this.lists : this.objects).push(part);
        return !part.level.isList || part.isTuple ? part.children : [];
      });
    }
  }

  partOf(value: unknown): Part | undefined {
    return this.near.get(value);
  }

  /** The objects, at any depth, that have one of this object's values, those with its key first. */
  sharingWith(object: Level): Part[] {
    const byValue = (this.byValue ??= this.index());
    const keys = object.key === undefined ? ['any'] : [`key ${object.key}`, 'any'];
    const found = keys.flatMap((key) =>
      tellingValues(object).flatMap(([, text]) => byValue.get(`${key} ${text}`) ?? []),
    );
    return [...new Set(found)];
  }

  private index(): Map<string, Part[]> {
    const byValue = new Map<string, Part[]>();
    const parts = [...this.near.values()];
    for (const part of parts) {
      const { key, isList } = part.level;
      for (const [, text] of isList ? [] : tellingValues(part.level))
        for (const entry of key === undefined ? [`any ${text}`] : [`any ${text}`, `key ${key} ${text}`])
          if ((byValue.get(entry)?.length ?? 0) < MAX_CANDIDATES) addTo(byValue, entry, part);
      // Following only the first way to each object keeps the work linear where rows share them.
      for (const child of part.children)
        if (!this.near.has(child.value) && this.result.isFirstFoundIn(child.value, part.value))
          parts.push(child);
    }
    return byValue;
  }
}
