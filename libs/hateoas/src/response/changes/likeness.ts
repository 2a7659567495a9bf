import { plainName, textOf } from '../../core/model/plain-data.js';
import type { Level } from './level.js';

// Many things that have nothing to do with each other share these.
const COMMONPLACE = /^(?:[01]|true|false|\W*)$/;
// A status or a small number may be the same by chance. An address or a token is not.
const ONE_WORD = /^(?:\p{L}{1,12}|\d{1,4})$/u;

/** `copy` has nothing that speaks against it. One that `shares` has taken some of the original's values. */
export type Likeness = 'copy' | 'shares' | undefined;

/** An object's simple values that can tell where it is from, with their names. Its key is not among them. */
export function tellingValues(level: Level): [name: string, text: string][] {
  return level.names.flatMap((name): [string, string][] => {
    const value = level.get(name);
    const text = Array.isArray(value) ? textOfList(value) : textOf(value);
    return text === undefined || COMMONPLACE.test(text) || plainName(name) === 'id' ? [] : [[name, text]];
  });
}

function textOfList(values: unknown[]): string | undefined {
  const texts = values.map(textOf);
  return texts.includes(undefined) ? undefined : texts.join();
}

/** Whether an object that the application made was made from a part of the handler's result. */
export function likeness(made: Level, original: Level): Likeness {
  if (!mayBeSame(made, original)) return undefined;
  const sameNames = new Set(made.sharedWith(original));
  const texts = new Set(tellingValues(original).map(([, text]) => text));
  const values = tellingValues(made);
  const haveKeys = made.key !== undefined && original.key !== undefined;
  const isRenamed = (text: string): boolean => texts.has(text) && !(haveKeys ? /^\d+$/ : ONE_WORD).test(text);
  const shared = values.filter(([name, text]) => sameNames.has(name) || isRenamed(text));
  if (shared.length === 0) return undefined;
  const isMoreThanChance = shared.length > 1 || !ONE_WORD.test(shared[0]![1]);
  const isExcerpt = shared.length === values.length;
  const differs = values.some(
    ([name]) => !sameNames.has(name) && textOf(original.get(original.nameFor(name))) !== undefined,
  );
  if (!differs && isExcerpt && (haveKeys || shared.length > 1 || made.names.length === original.names.length))
    return 'copy';
  if (isMoreThanChance) return haveKeys && !differs ? 'copy' : 'shares';
  // With the same key and one word in common, only a value of its own shows that it is something else.
  return haveKeys && values.every(([, text]) => ONE_WORD.test(text)) ? 'shares' : undefined;
}

export function mayBeSame({ key }: Level, { key: other }: Level): boolean {
  return key === undefined || other === undefined || key === other;
}
