import type { ReadDocument } from '../documents/hal-document.js';
import { embedsMembers } from '../documents/rel-targets.js';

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
