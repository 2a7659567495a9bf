import { type Link, linkObject, NO_ATTRIBUTES } from '../../link/link.js';
import type { Resource } from '../resource.js';
import type { HalConfiguration } from './hal-configuration.js';

const MAX_LAYOUTS = 64;
const layoutsByConfiguration = new WeakMap<HalConfiguration, Layouts>();

/** The layouts that were used with one configuration, the latest first. */
export class Layouts {
  private readonly known: LinksLayout[] = [];

  private constructor(private readonly hal: HalConfiguration) {}

  static of(hal: HalConfiguration): Layouts {
    if (!layoutsByConfiguration.has(hal)) layoutsByConfiguration.set(hal, new Layouts(hal));
    return layoutsByConfiguration.get(hal)!;
  }

  /** @param closes whether the links follow a payload and end their resource */
  for({ links, arrayRels }: Resource, closes: boolean): LinksLayout {
    const { known, hal } = this;
    if (arrayRels)
      return new LinksLayout(
        links,
        closes,
        (rel) => arrayRels.includes(rel) || hal.rendersAsArray('links', rel),
      );
    if (known[0]?.fits(links, closes)) return known[0];

    const at = known.findIndex((each) => each.fits(links, closes));
    const layout =
      at >= 0
        ? known.splice(at, 1)[0]!
        : new LinksLayout(links, closes, (rel) => hal.rendersAsArray('links', rel));
    // A layout is as large as its links are many, so only small ones are kept.
    if (links.length <= MAX_LAYOUTS && known.unshift(layout) > MAX_LAYOUTS) known.pop();
    return layout;
  }
}

interface Slot {
  /** Which link is written here. */
  readonly index: number;
  /** The text before an href, by whether an href came last and has still to be closed. */
  readonly beforeHref: readonly [string, string];
  readonly before: string;
  /** A link that a processor adds to every item is often the same. */
  last?: { readonly href: string; readonly text: string };
}

/**
 * The text of `_links` for one sequence of rels, with gaps for the links. The items of a collection
 * mostly share a sequence, so grouping, escaping and the choice of object or array happen once.
 */
class LinksLayout {
  private readonly rels: readonly string[];
  private readonly slots: Slot[] = [];
  private readonly end: readonly [string, string];

  constructor(
    links: readonly Link[],
    private readonly closes: boolean,
    isArray: (rel: string) => boolean,
  ) {
    this.rels = links.map((link) => link.rel);
    const groups = new Map<string, number[]>();
    this.rels.forEach((rel, index) => groups.get(rel)?.push(index) ?? groups.set(rel, [index]));

    let pending = closes ? ',"_links":{' : '"_links":{';
    for (const [rel, indexes] of groups) {
      const asArray = indexes.length > 1 || isArray(rel);
      pending += `${this.slots.length > 0 ? ',' : ''}${JSON.stringify(rel)}:${asArray ? '[' : ''}`;
      for (const index of indexes) {
        this.slots.push({
          index,
          before: pending,
          beforeHref: afterEither(pending, '{"href":"'),
          last: undefined,
        });
        pending = ',';
      }
      pending = asArray ? ']' : '';
    }
    this.end = afterEither(pending, closes ? '}}' : '}');
  }

  fits(links: readonly Link[], closes: boolean): boolean {
    const { rels } = this;
    if (links.length !== rels.length || closes !== this.closes) return false;
    for (let index = 0; index < rels.length; index++) if (links[index]!.rel !== rels[index]) return false;
    return true;
  }

  append(text: string, links: readonly Link[]): string {
    let inHref: 0 | 1 = 0;
    for (let at = 0; at < this.slots.length; at++) {
      const slot = this.slots[at]!;
      const link = links[slot.index]!;
      if (isBareHref(link)) {
        text = text + slot.beforeHref[inHref] + link.href;
        inHref = 1;
      } else {
        const isPlain = link.attributes === NO_ATTRIBUTES && !link.templated;
        const known = isPlain && slot.last?.href === link.href ? slot.last.text : undefined;
        const written = known ?? slot.before + JSON.stringify(linkObject(link));
        if (isPlain && !known) slot.last = { href: link.href, text: written };
        text = text + (inHref ? '"}' : '') + written;
        inHref = 0;
      }
    }
    return text + this.end[inHref];
  }
}

/** `join` gives one piece of text, where `+` would leave two to be joined for every item. */
function afterEither(start: string, end: string): [string, string] {
  return [[start, end].join(''), ['"}', start, end].join('')];
}

/** An href that the library built is percent-encoded, so JSON has nothing to escape in it. */
function isBareHref(link: Link): boolean {
  return link.origin !== undefined && !link.templated && link.attributes === NO_ATTRIBUTES;
}
