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
    private readonly owner: Part,
    private readonly result: HandlerResult,
  ) {
    let generation = [owner];
    for (let depth = 0; depth <= NEAR_DEPTH; depth++) {
      generation = generation.flatMap((part) => {
        if (this.near.has(part.value)) return [];
        this.near.set(part.value, part);
        if (!part.level.isList) this.objects.push(part);
        else if (depth <= 1 || this.isOwn(part)) this.lists.push(part);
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

  /** Rows may share an object that leads to all of them. Only the first goes into its lists, which keeps the work linear. */
  private isOwn(part: Part): boolean {
    return (
      part === this.owner ||
      (this.result.isFirstFoundIn(part.value, part.parent!.value) && this.isOwn(part.parent!))
    );
  }

  private index(): Map<string, Part[]> {
    const own = [this.owner];
    for (const part of own)
      for (const child of part.children)
        if (this.result.isFirstFoundIn(child.value, part.value)) own.push(child);
    const byValue = new Map<string, Part[]>();
    for (const part of new Set([...this.objects, ...own])) {
      const { key, isList } = part.level;
      for (const [, text] of isList ? [] : tellingValues(part.level))
        for (const entry of key === undefined ? [`any ${text}`] : [`any ${text}`, `key ${key} ${text}`])
          if ((byValue.get(entry)?.length ?? 0) < MAX_CANDIDATES) addTo(byValue, entry, part);
    }
    return byValue;
  }
}
