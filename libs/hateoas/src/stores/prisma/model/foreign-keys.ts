import type { Link } from './model.js';

/** The other relations whose keys have this field. Those with the very same fields are one link under several names. */
export function sharersOf({ owner, own }: Link, field: string): Link[] {
  const textOf = (names: readonly string[]): string => names.toSorted().join();
  return [...owner.links.values()].filter(
    (other) => other.holder === 'self' && other.own.includes(field) && textOf(other.own) !== textOf(own),
  );
}

/** The fields that a relation shares with no other, nor with the primary key. Clearing it clears only these. */
export function ownFieldsOf(link: Link): readonly string[] {
  const { own, owner } = link;
  const unshared = own.filter((name) => !owner.key.includes(name) && sharersOf(link, name).length === 0);
  const optional = unshared.filter((name) => owner.field(name).isOptional);
  return [optional, unshared, own].find((names) => names.length > 0)!;
}
