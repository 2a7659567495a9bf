import { plainName, textOf } from '../../core/model/plain-data.js';
import type { Level } from './level.js';

// Many things that have nothing to do with each other share these.
const COMMONPLACE = /^(?:[01]|true|false|\W*)$/;
// A status or a small number may be the same by chance. An address or a token is not.
const ONE_WORD = /^(?:\p{L}{1,12}|\d{1,4})$/u;
const TIME = /^\d{4}-\d\d-\d\dT/;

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
  const sameNames = new Set(made.sharedWith(original));
  const texts = new Set(tellingValues(original).map(([, text]) => text));
  const values = tellingValues(made);
  const hasItsKey = made.key !== undefined && made.key === original.key;
  const isRenamed = (text: string): boolean =>
    texts.has(text) && !(hasItsKey ? /^\d+$/ : ONE_WORD).test(text);
  const found = values.filter(([name, text]) => sameNames.has(name) || isRenamed(text));
  const isExcerpt = found.length === values.length;
  // Rows that were written together have the same time.
  const shared = isExcerpt ? found : found.filter(([, text]) => !TIME.test(text));
  if (shared.length === 0) return undefined;
  const isDistinctive = shared.some(([, text]) => !ONE_WORD.test(text) && !TIME.test(text));
  const isOther = differs(made, original);
  // A DTO may have a public id in place of the row's.
  if (!mayBeSame(made, original))
    return isOther || !isDistinctive ? undefined : isExcerpt || shared.length > 1 ? 'copy' : 'shares';
  if (
    !isOther &&
    isExcerpt &&
    (hasItsKey || shared.length > 1 || made.names.length === original.names.length)
  )
    return 'copy';
  if (isDistinctive || shared.length > 1) return hasItsKey && !isOther ? 'copy' : 'shares';
  // With the same key and one word in common, only a value of its own shows that it is something else.
  return hasItsKey && values.every(([, text]) => ONE_WORD.test(text)) ? 'shares' : undefined;
}

/** Where a name says which part to expect, any shared value will do, if nothing speaks against it. */
export function isAsExpected(made: Level, original: Level): boolean {
  const shared = made.sharedWith(original);
  if (mayBeSame(made, original)) return shared.length > 0;
  return !differs(made, original) && tellingValues(made).some(([name]) => shared.includes(name));
}

/** Whether a name that both have, other than the key, has another simple value in each. */
export function differs(made: Level, original: Level): boolean {
  return tellingValues(made).some(
    ([name, text]) => (textOf(original.get(original.nameFor(name))) ?? text) !== text,
  );
}

export function mayBeSame({ key }: Level, { key: other }: Level): boolean {
  return key === undefined || other === undefined || key === other;
}
