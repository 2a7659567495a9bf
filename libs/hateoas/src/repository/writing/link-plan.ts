import { BadRequestException, ConflictException } from '@nestjs/common';
import type { Association } from '../associations/association.js';
import type { Call } from '../reading/served-entity.js';
import { identityOf, inBatches, primaryKeyOf, without } from '../store/row-keys.js';
import type { Condition, Row } from '../store/store.js';
import { planRemovals } from './orphans.js';
import { type Consent, OtherEnd, type Pair } from './other-end.js';
import type { Relinking } from './relinking.js';

/** A row at another end of a link, whose controller's guards have agreed. */
export interface Party extends Consent, Pair {
  readonly end: OtherEnd;
  readonly isAdded: boolean;
}

/** What a relinking comes to, as the database is now. */
interface Difference {
  readonly added: readonly Row[];
  readonly removed: readonly Row[];
  /** The rows that lose an added member. */
  readonly losers: readonly Pair[];
}

/** A change of one association that all its ends have agreed to. */
export interface LinkPlan extends Relinking {
  readonly conditions: readonly Condition[];
  readonly added: readonly Row[];
  readonly removed: readonly Row[];
  /** Whether the members that it does not name go without being read. */
  readonly removesUnseen: boolean;
  /** Those of `removed` that stay in their table. */
  readonly unlinked: readonly Row[];
  /** Each deletes one of the others. */
  readonly removals: readonly (() => Promise<unknown>)[];
  readonly parties: readonly Party[];
  /** Whether the database is still as the plan found it. */
  isCurrent(owner: Row | undefined): Promise<boolean>;
}

/** A body may name a link twice, by a URI and by a column that it changes. */
export async function planAll(
  relinkings: readonly Relinking[],
  owner: Row | undefined,
  call: Call,
): Promise<LinkPlan[]> {
  const plans: LinkPlan[] = [];
  for (const each of relinkings) {
    const { name, target } = each.association;
    const twin = plans.find(({ association }) => association.name === name);
    if (!twin) plans.push(await planLinks(each, owner, call));
    else if (twin.rows.length !== each.rows.length || without(twin.rows, each.rows, target.store).length > 0)
      throw new BadRequestException([
        `${name} and the column of its key name different rows. Send one of them`,
      ]);
  }
  return plans;
}

/** @param owner none for a row that is being created */
export async function planLinks(relinking: Relinking, owner: Row | undefined, call: Call): Promise<LinkPlan> {
  const { association, mode } = relinking;
  const { name, relation, target } = association;
  const { repository, request } = call;
  const { verdict, conditions } = await association.reach(request);
  const end = OtherEnd.ofTarget(association, repository);
  const removesUnseen =
    !!owner &&
    mode === 'replace' &&
    relation.isMany &&
    verdict === 'all' &&
    conditions.length === 0 &&
    relation.canUnlinkUnseen &&
    (await (end?.isIndifferent(request) ?? true));
  const find = (row: Row | undefined): Promise<Difference> =>
    relation.holder === 'self'
      ? differenceOfKey(relinking, row, !!end)
      : differenceOfMembers(relinking, row, conditions, removesUnseen);
  const found = await find(owner);
  const { added, losers } = found;
  // Members that the caller cannot see are not theirs to remove.
  const removed =
    mode === 'replace' && relation.holder !== 'self'
      ? await target.readable(found.removed, request)
      : found.removed;
  const areOrphans = relation.deletesOrphans && removed.length > 0;
  const removals = areOrphans ? await planRemovals(removed, association, request) : [];
  const unlinked = areOrphans ? [] : removed;
  if (unlinked.length > 0 && relation.holder === 'target' && !relation.isNullable)
    throw new ConflictException(
      `A ${target.store.type.name} cannot be taken out of "${name}", because it must belong somewhere. Move or delete it.`,
    );
  const withOwner = (rows: readonly Row[]): Pair[] => rows.map((row) => ({ row, member: owner }));
  const partiesOf = async (
    asked: OtherEnd | undefined,
    pairs: readonly Pair[],
    isAdded: boolean,
  ): Promise<Party[]> => {
    const consents = (await asked?.admit(pairs, isAdded, name, request)) ?? [];
    return consents.map((consent, index) => ({ ...consent, ...pairs[index]!, end: asked!, isAdded }));
  };
  const parties = [
    ...(await partiesOf(end, withOwner(unlinked), false)),
    ...(await partiesOf(
      losers.length > 0 ? OtherEnd.ofOwner(association, repository) : undefined,
      losers,
      false,
    )),
    ...(await partiesOf(end, withOwner(added), true)),
  ];
  const textOf = (difference: Difference): string => signatureOf(difference, association, call);
  const isCurrent = async (row: Row | undefined): Promise<boolean> =>
    textOf(await find(row)) === textOf(found);
  return { ...relinking, conditions, added, removed, unlinked, removals, removesUnseen, parties, isCurrent };
}

/** The row that the owner points to now matters only if its controller is to be asked. */
async function differenceOfKey(
  { association, rows }: Relinking,
  owner: Row | undefined,
  isAsked: boolean,
): Promise<Difference> {
  const { relation, target } = association;
  const current =
    owner && isAsked ? await target.store.find({ relatedTo: { relation, owner }, isBare: true }) : [];
  return {
    added: without(rows, current, target.store),
    removed: without(current, rows, target.store),
    losers: [],
  };
}

async function differenceOfMembers(
  { association, mode, rows }: Relinking,
  owner: Row | undefined,
  conditions: readonly Condition[],
  removesUnseen: boolean,
): Promise<Difference> {
  const { relation } = association;
  const { store } = association.target;
  const oneOf =
    mode === 'replace' && !removesUnseen ? undefined : rows.map((row) => primaryKeyOf(row, store));
  const members = owner
    ? await store.find({ conditions, relatedTo: { relation, owner }, oneOf, isBare: true })
    : [];
  const added = mode === 'remove' ? [] : without(rows, members, store);
  const removed = mode === 'add' ? [] : mode === 'remove' ? members : without(members, rows, store);
  const losers: Pair[] = [];
  for (const batch of relation.holder === 'target' ? inBatches(added) : []) {
    const owners = await relation.inverse!.findFor(batch, { isBare: true });
    batch.forEach((member, index) => losers.push(...owners[index]!.map((row) => ({ row, member }))));
  }
  return { added, removed, losers };
}

function signatureOf(
  { added, removed, losers }: Difference,
  { target }: Association,
  { repository }: Call,
): string {
  const keys = [added, removed].map((rows) => rows.map((row) => identityOf(row, target.store)).sort());
  return JSON.stringify([keys, losers.map(({ row }) => identityOf(row, repository.store))]);
}
