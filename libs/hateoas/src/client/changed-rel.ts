import type { ReadDocument } from './hal-document.js';
import { embedsMembers } from './rel-targets.js';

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
    if (copy.embeddedRels(rel).length === 0) continue;
    let members: readonly (ReadDocument | undefined)[] = current.getEmbedded(rel);
    if (current.embeddedRels(rel).length === 0) {
      if (!now || now.templated) continue;
      const target = await read(now.href);
      members = embedsMembers(copy, rel) ? (target?.getEmbedded() ?? []) : [target];
    }
    if (selves(members) !== selves(copy.getEmbedded(rel))) return rel;
  }
  return undefined;
}
