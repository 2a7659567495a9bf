import { defaultOf } from '../../forms/fill-property.js';
import type { BodyShape, Writing } from '../shape/body-shape.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { FieldEdit } from './field-edit.js';

/** What a DTO is to see of its fields that are not stored. */
export interface InputOnly {
  /** Before the write, and after it. */
  readonly before: Row;
  readonly after: Row;
  /** All of them that were not sent. */
  readonly unsent: readonly string[];
  /** The fields whose errors are the client's, although the stored row has them too. */
  readonly judged: readonly string[];
}

/**
 * A field such as `confirmEmail` or `currentPassword` goes with the one that its name holds. It is needed when that
 * changes, and else counts as confirmed. Any other is needed by all but a PATCH.
 */
export function readInputOnly(
  body: Row,
  { fields }: BodyShape,
  edits: ReadonlyMap<string, FieldEdit>,
  writing: Writing,
): InputOnly {
  const result = { before: {} as Row, after: {} as Row, unsent: [] as string[], judged: [] as string[] };
  const isSent = (name: string): boolean => fieldOf(body, name) !== undefined;
  const isChanged = (name: string): boolean => edits.get(name)?.isWritten ?? isSent(name);
  for (const { name, column, relation, schema } of fields.values()) {
    if (column || relation) continue;
    const subjects = [...fields.keys()].filter(
      (each) => each !== name && wordsOf(name).includes(wordsOf(each)),
    );
    const held = edits.get(subjects[0]!)?.before;
    if (isSent(name)) result.after[name] = body[name];
    else result.unsent.push(name);
    if (isSent(name) || (subjects.length > 0 ? subjects.some(isChanged) : writing !== 'patch'))
      result.judged.push(name);
    else if (held != null && defaultOf(schema!) === undefined)
      result.before[name] = result.after[name] = held;
  }
  return result;
}

/** With a space around each, so that `valid` does not hold `id`. */
function wordsOf(name: string): string {
  return ` ${name.replace(/(?<=[a-z])(?=[A-Z\d])|[_-]/g, ' ').toLowerCase()} `;
}
