import type { Form } from '../../core/media/form.js';
import type { ReadDocument } from '../documents/hal-document.js';
import { embedsMembers } from '../documents/rel-targets.js';
import { overlaps, prefilledValue, valueAt } from './prefill.js';

export interface Change {
  readonly name: string;
  readonly before: unknown;
  readonly after: unknown;
}

/**
 * What is no longer as the copy showed it, in these fields and in the values of that form.
 * A list may show more or less of an item than the item does, so only what both have counts.
 */
export function changesSince(
  copy: ReadDocument,
  current: ReadDocument,
  form: string,
  fields = fieldsOf(copy),
): Change[] {
  const [then, now] = [copy, current].map((document) => {
    const properties = document.forms.find(({ name }) => name === form)?.properties ?? [];
    return new Map(properties.map((each) => [each.name, prefilledValue(each)]));
  });
  const changes = [
    ...fields
      .filter((name) => fieldsOf(current).includes(name))
      .map((name) => ({ name, before: copy.content[name], after: current.content[name] })),
    ...[...now!].map(([name, after]) => ({ name, before: then!.get(name), after })),
  ].filter(({ before, after }) => differs(before, after));
  return changes.filter(({ name }, index) => changes.findIndex((each) => each.name === name) === index);
}

export function fieldsOf({ content }: ReadDocument): string[] {
  return Object.keys(Object(content) as object);
}

/**
 * Whether a form's target, which is not the form's own document, is no longer as the form has it.
 * @param given the names of the caller's values
 */
export function targetHasChanged(
  { method, properties }: Form,
  given: readonly string[],
  content: unknown,
): boolean {
  return properties.some((property) => {
    const [then, now] = [prefilledValue(property), valueAt(content, property.name)];
    if (then !== undefined) return now !== undefined && differs(then, now);
    // The field was empty, and a PUT would make it so again.
    return method === 'PUT' && Boolean([now].flat()[0]) && !given.some((key) => overlaps(key, property.name));
  });
}

function differs(then: unknown, now: unknown): boolean {
  return then !== undefined && JSON.stringify(then) !== JSON.stringify(now);
}

/**
 * The first of these rels that no longer leads where it did in the copy.
 * @param read gets what an association leads to, where the copy embeds that and the resource itself does not
 */
export async function changedRel(
  copy: ReadDocument,
  current: ReadDocument,
  rels: readonly string[],
  read: (url: string) => Promise<ReadDocument | undefined>,
): Promise<string | undefined> {
  const selves = (all: readonly (ReadDocument | undefined)[]): string =>
    JSON.stringify(all.map((each) => each?.getLink('self')?.href ?? '').sort());
  for (const rel of rels) {
    const [then, now] = [copy.getLink(rel), current.getLink(rel)];
    if (then && now && then.href !== now.href) return rel;
    // A projection shows an association as a field.
    const inline = Object.hasOwn(current.content, rel) ? undefined : copy.content[rel];
    if (typeof inline !== 'object' && copy.embeddedRels(rel).length === 0) continue;
    let members: readonly (ReadDocument | undefined)[] = current.getEmbedded(rel);
    if (current.embeddedRels(rel).length === 0) {
      if (!now || now.templated) continue;
      const target = await read(now.href);
      members = embedsMembers(copy, rel) || Array.isArray(inline) ? (target?.getEmbedded() ?? []) : [target];
    }
    const isSame =
      typeof inline === 'object'
        ? shows([inline].flat(), members)
        : selves(members) === selves(copy.getEmbedded(rel));
    if (!isSame) return rel;
  }
  return undefined;
}

/** Whether the rows are those members, as far as both have the same fields. */
function shows(rows: readonly unknown[], members: readonly (ReadDocument | undefined)[]): boolean {
  const isRow = (row: unknown, { content = {} }: Partial<ReadDocument> = {}): boolean =>
    (row === null) === (Object.keys(content).length === 0) &&
    Object.entries(row ?? {}).every(
      ([key, value]) =>
        !Object.hasOwn(content, key) || JSON.stringify(value) === JSON.stringify(content[key]),
    );
  return rows.length === members.length && rows.every((row) => members.some((each) => isRow(row, each)));
}
