import { type Link, linkObject, NO_ATTRIBUTES } from '../../link/link.js';

/**
 * The text of `_links` for one sequence of rels, with gaps for the links. The items of a collection
 * mostly share a sequence, so grouping, escaping and the choice of object or array happen once.
 */
export class LinksLayout {
  private readonly rels: readonly string[];
  /** In the order of writing: which link comes next, and the text before it. */
  private readonly slots: { index: number; before: string; beforeHref: string }[] = [];
  private readonly end: string;
  private readonly endAfterHref: string;

  constructor(links: readonly Link[], isArray: (rel: string) => boolean) {
    this.rels = links.map((link) => link.rel);
    const groups = new Map<string, number[]>();
    this.rels.forEach((rel, index) => groups.get(rel)?.push(index) ?? groups.set(rel, [index]));

    let pending = '"_links":{';
    for (const [rel, indexes] of groups) {
      const asArray = indexes.length > 1 || isArray(rel);
      pending += `${this.slots.length > 0 ? ',' : ''}${JSON.stringify(rel)}:${asArray ? '[' : ''}`;
      for (const index of indexes) {
        const beforeHref = [this.slots.length > 0 ? '"}' : '', pending, '{"href":"'].join('');
        this.slots.push({ index, before: pending, beforeHref });
        pending = ',';
      }
      pending = asArray ? ']' : '';
    }
    this.end = `${pending}}`;
    this.endAfterHref = `"}${this.end}`;
  }

  fits(links: readonly Link[]): boolean {
    const { rels } = this;
    if (links.length !== rels.length) return false;
    for (let index = 0; index < rels.length; index++) if (links[index]!.rel !== rels[index]) return false;
    return true;
  }

  write(links: readonly Link[]): string {
    let text = '';
    if (links.every(isBareHref)) {
      for (const { index, beforeHref } of this.slots) text += beforeHref + links[index]!.href;
      return text + this.endAfterHref;
    }
    for (const { index, before } of this.slots) text += before + writeLink(links[index]!);
    return text + this.end;
  }
}

/** An href that the library built is percent-encoded, so JSON has nothing to escape in it. */
function isBareHref(link: Link): boolean {
  return link.origin !== undefined && !link.templated && link.attributes === NO_ATTRIBUTES;
}

function writeLink(link: Link): string {
  return isBareHref(link) ? `{"href":"${link.href}"}` : JSON.stringify(linkObject(link));
}
