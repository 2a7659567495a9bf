import { BadRequestException, ConflictException } from '@nestjs/common';
import type { Association } from '../associations/association.js';
import { MAX_URIS } from '../http/request-body.js';
import { Rule, ruleOfTarget } from '../reading/rules.js';
import type { Call } from '../reading/served-entity.js';
import { identityOf, inBatches, primaryKeyOf, valuesText, without } from '../store/row-keys.js';
import type { Condition, Row } from '../store/store.js';
import { planRemovals } from './orphans.js';
import { type Consent, OtherEnd, type Pair } from './other-end.js';
import type { Relinking } from './relinking.js';
import { RowLocks } from './row-locks.js';

/** A row at another end of a link, whose controller's guards have agreed. */
export interface Party extends Consent, Pair {
  readonly end: OtherEnd;
  readonly isAdded: boolean;
}

/** A row at another end, whose `when.update` must hold. */
interface Ruled extends Pick<Consent, 'http' | 'resume'> {
  readonly rule: Rule;
  readonly row: Row;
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
  /** Those of the target's own controller. An association's scope may well depend on the link that is gone. */
  readonly targetScopes: readonly Condition[];
  readonly added: readonly Row[];
  readonly removed: readonly Row[];
  /** Whether the members that it does not name go without being read. */
  readonly removesUnseen: boolean;
  /** The first of those, where they hold the key. They are read only to be locked in their turn. */
  readonly unseen: readonly Row[];
  /** Those of `removed` that stay in their table. */
  readonly unlinked: readonly Row[];
  /** Each deletes one of the others. */
  readonly removals: readonly (() => Promise<unknown>)[];
  readonly parties: readonly Party[];
  readonly ruled: readonly Ruled[];
  /** Whether the database is still as the plan found it. */
  isCurrent(owner: Row | undefined, locks: RowLocks): Promise<boolean>;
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
  const rule = ruleOfTarget(association);
  const removesUnseen =
    !!owner &&
    !rule &&
    mode === 'replace' &&
    relation.isMany &&
    verdict === 'all' &&
    conditions.length === 0 &&
    relation.canUnlinkUnseen &&
    (await (end?.isIndifferent(request) ?? true));
  const find = (row: Row | undefined, rows: readonly Row[]): Promise<Difference> =>
    relation.holder === 'self'
      ? differenceOfKey({ ...relinking, rows }, row, !!(end ?? rule))
      : differenceOfMembers({ ...relinking, rows }, row, conditions, removesUnseen);
  const found = await find(owner, relinking.rows);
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
  const consents = new Map(parties.map((party) => [party.row, party]));
  const ruledBy = (each: Rule | undefined, rows: readonly Row[]): Ruled[] =>
    each ? rows.map((row) => ({ http: request.http, ...consents.get(row), rule: each, row })) : [];
  const ruled = [
    ...ruledBy(rule, [...added, ...unlinked]),
    ...ruledBy(
      repository.rules.update,
      losers.flatMap(({ row }) => (consents.has(row) ? [row] : [])),
    ),
  ];
  const unseen =
    removesUnseen && relation.holder === 'target'
      ? await target.store.find({ relatedTo: { relation, owner }, limit: MAX_URIS, isBare: true })
      : [];
  const isCurrent: LinkPlan['isCurrent'] = async (row, locks) => {
    const rows =
      relation.holder === 'target' ? await locks.current(target.store, relinking.rows) : relinking.rows;
    const textOf = (difference: Difference): string => signatureOf(difference, association, call);
    return rows.every((each) => !!each) && textOf(await find(row, rows)) === textOf(found);
  };
  const targetScopes = (await target.reach(request, false)).conditions;
  return {
    ...relinking,
    conditions,
    targetScopes,
    added,
    removed,
    unlinked,
    removals,
    removesUnseen,
    unseen,
    parties,
    ruled,
    isCurrent,
  };
}

/** The row that the owner points to now matters only if its controller is to be asked. */
async function differenceOfKey(
  { association, rows }: Relinking,
  owner: Row | undefined,
  isAsked: boolean,
): Promise<Difference> {
  const { relation, target } = association;
  const current =
    owner && isAsked && relation.referenceIn(owner) !== null
      ? await target.store.find({ relatedTo: { relation, owner }, isBare: true })
      : [];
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
  const holding = relation.holder === 'target' ? relation.inverse : undefined;
  const owned: Pair[] = [];
  for (const batch of inBatches(rows.filter((row) => holding && holding.referenceIn(row) !== null))) {
    const owners = await holding!.findFor(batch, { isBare: true });
    batch.forEach((member, index) => owned.push(...owners[index]!.map((row) => ({ row, member }))));
  }
  const losers = owned.filter(
    ({ row }) => !owner || identityOf(row, holding!.target) !== identityOf(owner, holding!.target),
  );

  const readsAll = mode === 'replace' && !removesUnseen;
  const oneOf = readsAll ? undefined : rows.map((row) => primaryKeyOf(row, store));
  const lost = new Set(losers);
  const members =
    !owner || (holding && !readsAll)
      ? owned.flatMap((pair) => (lost.has(pair) ? [] : [pair.member!]))
      : await store.find({ conditions, relatedTo: { relation, owner }, oneOf, isBare: true });
  const added = mode === 'remove' ? [] : without(rows, members, store);
  const removed = mode === 'add' ? [] : mode === 'remove' ? members : without(members, rows, store);
  return { added, removed, losers: mode === 'remove' ? [] : losers };
}

function signatureOf(
  { added, removed, losers }: Difference,
  { relation, target }: Association,
  { repository }: Call,
): string {
  const keys = [added, removed].map((rows) => rows.map((row) => identityOf(row, target.store)).sort());
  // A locked row has its latest key, also where the transaction's other reads show a snapshot.
  const held =
    relation.holder === 'target'
      ? added.map((row) => valuesText(relation.inverse!.referenceIn(row) ?? []))
      : [];
  return JSON.stringify([keys, held, losers.map(({ row }) => identityOf(row, repository.store))]);
}
