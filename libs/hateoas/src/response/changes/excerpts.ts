import { isModel } from '../../core/model/model-state.js';
import { textOf } from '../../core/model/plain-data.js';
import type { Part } from './handler-result.js';
import { Level } from './level.js';
import type { Outcome } from './outcome.js';

/**
 * Where one field stands in for a whole relation, as in `author: post.author.name` or `tags: tags.map(tag => tag.name)`:
 * that field as the interceptors gave it.
 */
export function excerptOf(mine: unknown, part: Part, outcome: Outcome): { value: unknown } | undefined {
  const list = Level.of(mine);
  if (isModel(mine) || (list && !list.isList) || part.level.isList !== !!list) return undefined;
  const values = list ? list.rows : [mine];
  const texts = values.map(textOf);
  if (values.length === 0 || texts.includes(undefined)) return undefined;
  const originals = list ? part.children.map(({ level }) => level) : [part.level];
  const columnOf = (name: string): (string | undefined)[] =>
    originals.map((level) => textOf(level.get(name)));
  const name = originals[0]?.names.find((each) => {
    const column = new Set(columnOf(each));
    return texts.every((text) => column.has(text));
  });
  if (name === undefined) return undefined;

  const givenIn = (row: unknown): unknown => {
    const level = outcome.levelOf(row);
    return level?.get(level.nameFor(name, originals[0]));
  };
  const asMine = (value: unknown, was: unknown, is: unknown): unknown => (Object.is(is, was) ? value : is);
  if (!list) return { value: asMine(mine, part.level.get(name), givenIn(outcome.placeOf(part)!.value)) };
  // The assembler may have filtered or sorted them.
  const rows = outcome.rowsOf(part);
  const sent = new Map<string | undefined, { was: unknown; is: unknown }>();
  outcome.positionsOf(part).forEach((position, at) => {
    const was = part.child(String(position))?.level.get(name);
    sent.set(textOf(was), { was, is: givenIn(rows[at]) });
  });
  return {
    value: values.flatMap((value, at) => {
      const { was, is } = sent.get(texts[at]) ?? {};
      return is === undefined ? [] : [asMine(value, was, is)];
    }),
  };
}
