import type { Link } from '../../core/link/link.js';
import { prefixOf, withoutPrefix } from '../../core/relation/curie-syntax.js';

/** The curies in force for a resource: its own, then those of the resources around it. */
export class Curies {
  private readonly byName: ReadonlyMap<string | undefined, Link>;

  constructor(
    links: readonly Link[] = [],
    private readonly outer?: Curies,
  ) {
    this.byName = new Map(links.map((link) => [link.name, link]));
  }

  /** The URI that a rel such as `shop:orders` stands for, if its prefix is declared. */
  expand(rel: string): string | undefined {
    const prefix = prefixOf(rel);
    const href = prefix === undefined ? undefined : this.byName.get(prefix)?.href;
    if (href === undefined) return this.outer?.expand(rel);
    const name = withoutPrefix(rel);
    return /\{\+?rel\}/.test(href) ? href.replace(/\{\+?rel\}/g, () => name) : href + name;
  }
}

/** The document's rels that `wanted` names: as it is spelled, else by its full URI, else by its plain name. */
export function matchingRels(rels: readonly string[], wanted: string, curies: Curies): string[] {
  const uriOf = (rel: string): string => curies.expand(rel) ?? rel;
  const uri = uriOf(wanted);
  const same = rels.filter((rel) => rel === wanted || uriOf(rel) === uri);
  if (same.length > 0) return same;
  const lower = wanted.toLowerCase();
  const plainName = (rel: string): string => withoutPrefix(rel).toLowerCase();
  return rels.filter((rel) => rel.toLowerCase() === lower || plainName(rel) === lower);
}
