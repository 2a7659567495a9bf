import type { Type } from '../model/type.js';
import { pluralOf } from './english-plurals.js';
import { classNameOf, type RelProvider, uncapitalize } from './rel-provider.js';

/** Names collections by the English plural of the last word: `SalesPerson` gives `salesPeople`. */
export class PluralRelProvider implements RelProvider {
  private readonly suffixes: readonly string[];
  private readonly irregular: ReadonlyMap<string, string>;

  /** @example new PluralRelProvider({ stripSuffixes: ['Entity', 'Dto'], irregular: { cactus: 'cacti' } }) */
  constructor(options: { stripSuffixes?: string[]; irregular?: Record<string, string> } = {}) {
    this.suffixes = options.stripSuffixes ?? [];
    this.irregular = new Map(
      Object.entries(options.irregular ?? {}).map(([one, many]) => [one.toLowerCase(), many]),
    );
  }

  supports(_type: Type): boolean {
    return true;
  }

  getItemResourceRelFor(type: Type): string {
    const name = classNameOf(type);
    const suffix = this.suffixes.find((each) => name.endsWith(each) && name !== each) ?? '';
    return uncapitalize(name.slice(0, name.length - suffix.length));
  }

  getCollectionResourceRelFor(type: Type): string {
    const item = this.getItemResourceRelFor(type);
    const whole = this.irregular.get(item.toLowerCase());
    if (whole) return whole;
    const word = /\p{Lu}?\p{Ll}+$/u.exec(item)?.[0];
    // An acronym or a number at the end takes a plain "s".
    if (!word) return `${item}s`;
    const singular = word.toLowerCase();
    const plural = this.irregular.get(singular) ?? pluralOf(singular);
    const initial = word === singular ? plural.charAt(0) : plural.charAt(0).toUpperCase();
    return item.slice(0, -word.length) + initial + plural.slice(1);
  }
}
