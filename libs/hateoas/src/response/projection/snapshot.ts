import { isSearchable } from '../../core/model/model-search.js';
import { setField } from '../../core/model/type.js';
import { Level } from './level.js';

/** Objects as they were when they were first read, since interceptors may change them in place. */
export class Snapshot {
  private readonly levels = new Map<unknown, Level | undefined>();

  /** None for a simple value. */
  levelOf(value: unknown): Level | undefined {
    if (!isSearchable(value)) return undefined;
    let level = this.levels.get(value);
    if (!level) this.levels.set(value, (level = Level.of(value, true)));
    return level;
  }

  /** Whether nothing that it has read has changed since. */
  get isCurrent(): boolean {
    for (const [value, level] of this.levels) if (level && !level.describes(value as object)) return false;
    return true;
  }

  /**
   * The value as plain data, and as it was.
   * @param copies those made so far, for rows that lead to each other
   */
  copyOf(value: unknown, copies: Map<unknown, object>): unknown {
    const level = this.levels.get(value);
    if (!level || copies.has(value)) return copies.get(value) ?? value;
    const copy = level.isList ? [] : {};
    copies.set(value, copy);
    for (const name of level.names) setField(copy, name, this.copyOf(level.get(name), copies));
    return copy;
  }
}
