import { Link } from '../../core/link/link.js';
import { ReadDocument } from './hal-document.js';

/** One resource that a rel leads to: by a link, as an embedded copy, or both. */
export interface Target {
  readonly link?: Link;
  readonly embedded?: ReadDocument;
}

/** Each link of a rel with its embedded copy, then the embedded resources that no link leads to. */
export function targetsOf(document: ReadDocument, rel: string): Target[] {
  const links = document.getLinks(rel);
  const embedded = document.getEmbedded(rel);
  const bySelf = new Map(embedded.map((each) => [each.getLink('self')?.href, each]));
  const matched = links.map((link) => ({ link, embedded: bySelf.get(link.href) }));
  // Copies that name no link's URI can only be paired by their order.
  if (embedded.length === links.length && matched.every((each) => !each.embedded))
    return links.map((link, index) => ({ link, embedded: embedded[index] }));
  const used = new Set(matched.map((each) => each.embedded));
  return [...matched, ...embedded.filter((each) => !used.has(each)).map((each) => ({ embedded: each }))];
}

/** Whether the rel has a single link to a list, whose members are what is embedded under it. */
export function embedsMembers(document: ReadDocument, rel: string): boolean {
  const links = document.getLinks(rel);
  const isArray = document.embeddedRels(rel).some((each) => document.parts.arrays.embedded.includes(each));
  return (
    isArray &&
    links.length === 1 &&
    !document.getEmbedded(rel).some((each) => each.getLink('self')?.href === links[0]!.href)
  );
}

/** Whether it is plain to see that it is a list. A document with nothing but links may be anything. */
export function isList(document: ReadDocument): boolean {
  return holdsOnlyItems(document) && ('page' in Object(document.content) || document.parts.embedded.size > 0);
}

/** Whether it has no data but its items, as a list has. */
export function holdsOnlyItems({ content }: ReadDocument): boolean {
  return Array.isArray(content) || Object.keys(Object(content) as object).every((key) => key === 'page');
}
