import { ConflictException, ForbiddenException } from '@nestjs/common';
import { groupBy } from '../../core/group-by.js';
import { Association } from '../associations/association.js';
import { identityOf } from '../store/row-keys.js';
import type { Condition, Draft, Row, Store } from '../store/store.js';
import { changeOf, type UnitOfWork } from './change.js';
import { checkRule } from './check-rule.js';
import type { LinkPlan, Party } from './link-plan.js';
import { OtherEnd } from './other-end.js';
import { RowLocks } from './row-locks.js';
import type { ScopeCheck } from './scope-checks.js';

/** What a change of a link does at each step of a row's write. `owner` and `created` are none where there is no such row. */
export interface LinkSteps {
  readonly hasHooks: boolean;
  /** Says whether the plan still holds, and throws where a `when` refuses it. Writes nothing. */
  isCurrent(owner: Row | undefined): Promise<boolean>;
  checksBefore?(owner: Row | undefined): ScopeCheck[];
  show(owner: Draft): void;
  announce(owner: Row): Promise<void>;
  /** Says whether the members changed. */
  save(owner: Row): Promise<boolean>;
  checksAfter(created: Row | undefined): ScopeCheck[];
  /** Runs the other ends' last hook. */
  conclude(saved: Row): Promise<void>;
}

export function claimLinks(
  { association, rows, removed, unseen, parties, ruled }: LinkPlan,
  locks: RowLocks,
): void {
  const { store } = association.target;
  if (changesTarget(association)) locks.claim(store, [...rows, ...removed, ...unseen]);
  // The foreign key would take this lock by itself, but not in its turn.
  else if (store.locksReferences) locks.claim(store, rows, 'reference');
  for (const { end, row } of parties) locks.claim(end.store, [row]);
  for (const { rule, row } of ruled) locks.claim(rule.store, [row]);
}

/** Whether the link is no more than a value in its owner's row, and needs no lock on another. */
export function isPlainKey({ association, ruled }: LinkPlan): boolean {
  return (
    ruled.length === 0 &&
    association.relation.holder === 'self' &&
    !changesTarget(association) &&
    !association.target.store.locksReferences
  );
}

/** Where both ends can write a link, each locks the other. So neither acts on what the other is changing. */
function changesTarget(association: Association): boolean {
  const { holder, shapesTree } = association.relation;
  return holder === 'target' || shapesTree || OtherEnd.canWriteLink(association);
}

/** Carries out the plan of one association, inside the write's transaction. */
export class LinkWrites implements LinkSteps {
  /** The rows at the other ends as they are under their locks, by the rows in the plan. */
  private readonly locked = new Map<Row, Row>();
  private readonly keyHolders: ReadonlySet<Row>;
  /** Of those that do not hold the key. */
  private readonly drafts = new Map<Row, { draft: Draft; isTouched: boolean }>();
  private readonly announced: { party: Party; change: object }[] = [];

  constructor(
    private readonly plan: LinkPlan,
    private readonly work: UnitOfWork,
  ) {
    this.keyHolders = new Set(
      plan.association.relation.holder === 'target' ? [...plan.added, ...plan.unlinked] : [],
    );
  }

  get hasHooks(): boolean {
    return this.plan.removals.length > 0 || this.plan.parties.some(({ hooks }) => hooks);
  }

  async isCurrent(owner: Row | undefined): Promise<boolean> {
    const { plan, work } = this;
    for (const [store, rows] of this.drafted)
      if ((await work.locks.current(store, rows)).includes(undefined)) return false;
    if (!(await plan.isCurrent(owner, work.locks))) return false;
    for (const [rule, ruled] of groupBy(plan.ruled, (each) => each.rule)) {
      const rows = await work.locks.current(
        rule.store,
        ruled.map(({ row }) => row),
      );
      if (!rows.every((row) => !!row)) return false;
      await rule.store.complete(rows, this.hasHooks ? 'hooks' : undefined);
      for (const [at, { http, resume }] of ruled.entries()) {
        const check = (): Promise<void> => checkRule(rule, rows[at]!, http);
        await (resume?.(check) ?? check());
      }
    }
    return true;
  }

  checksBefore(owner: Row | undefined): ScopeCheck[] {
    const { association, added, parties, conditions } = this.plan;
    const { name, relation, target } = association;
    const { store } = target;
    const error = (): unknown =>
      new ConflictException(`A ${store.type.name} for "${name}" was changed meanwhile. Try again.`);
    return [
      ...this.memberChecks(owner),
      ...parties.map(({ end, row, scope }) => ({
        store: end.store,
        row,
        scope,
        error: () => end.refusal(name),
      })),
      ...(relation.holder === 'self' ? [] : conditions).flatMap((scope) =>
        added.map((row) => ({ store, row, scope, error })),
      ),
    ];
  }

  /** Shows the change on the owner's entity, which saves it if it holds the key. */
  show(owner: Draft): void {
    const { association, rows, added, removed, removesUnseen, isByColumn } = this.plan;
    const { name, relation } = association;
    if (relation.holder !== 'self')
      return removesUnseen ? owner.foresee(relation, rows, 'all') : owner.foresee(relation, added, removed);
    if (rows.length === 0 && !relation.isNullable && !isByColumn)
      throw new ConflictException(`"${name}" must have a value. Put another in its place.`);
    // A column that is set to null has cleared the link already, and the key's other columns stay.
    if (rows.length > 0 || !isByColumn || Object.keys(relation.keyColumns).length === 1)
      owner.point(relation, rows[0] ?? null);
  }

  /** Runs the first hook of the other ends that do not hold the key, while they still see the link as it was. */
  async announce(owner: Row): Promise<void> {
    const { call, locks } = this.work;
    const { store } = call.repository;
    for (const [each, rows] of this.drafted) await this.take(each, rows);
    for (const party of this.plan.parties) {
      const row = this.locked.get(party.row);
      const isOwner = party.end.store === store && identityOf(party.row, store) === identityOf(owner, store);
      if (isOwner || this.keyHolders.has(party.row)) continue;
      if (!row) {
        if (party.end.isTouched) locks.touch(party.end.store, party.row);
        continue;
      }
      const { relation, store: own } = party.end;
      // One row may lose several members.
      const draft = this.drafts.get(row)?.draft ?? own.draft(row);
      this.drafts.set(row, { draft, isTouched: party.end.isTouched });
      const members = [party.member ?? owner];
      if (relation) draft.foresee(relation, party.isAdded ? members : [], party.isAdded ? [] : members);
      await this.before(party, draft);
    }
  }

  async save(owner: Row): Promise<boolean> {
    const { association, rows, added, removed, unlinked, removals, removesUnseen, parties } = this.plan;
    const { relation, target } = association;
    const hadOthers = removesUnseen && (await relation.unlinkAllBut(owner, rows));
    if (relation.holder === 'junction') await relation.relink(owner, added, removed);
    for (const remove of removals) await remove();
    const partyOf = new Map(parties.map((party) => [party.row, party]));
    for (const members of relation.holder === 'target' ? [unlinked, added] : [])
      for (const member of members) {
        const draft = target.store.draft(this.locked.get(member), !this.hasHooks);
        draft.point(relation.inverse!, members === added ? owner : null);
        if (partyOf.has(member)) await this.before(partyOf.get(member)!, draft);
        await draft.save();
        await draft.saveCollections();
      }
    for (const { draft, isTouched } of this.drafts.values()) {
      await draft.save(isTouched);
      await draft.saveCollections();
    }
    return relation.holder !== 'self' && (hadOthers || added.length + removed.length > 0);
  }

  /** No row may have left the caller's reach. */
  checksAfter(created: Row | undefined): ScopeCheck[] {
    const { association, added, unlinked, parties, targetScopes } = this.plan;
    const { name, relation, target } = association;
    const check = (store: Store, row: Row, scope: Condition | undefined): ScopeCheck => ({
      store,
      row,
      scope,
      error: () =>
        new ForbiddenException(`This change of "${name}" would put a ${store.type.name} beyond your reach.`),
    });
    const changed = relation.holder === 'self' ? [] : [...added, ...unlinked];
    return [
      ...this.memberChecks(created),
      ...targetScopes.flatMap((scope) => changed.map((row) => check(target.store, row, scope))),
      ...parties.map(({ end, row, scope }) => check(end.store, row, scope)),
    ];
  }

  async conclude(): Promise<void> {
    for (const { party, change } of this.announced)
      await party.resume?.(() => party.hooks?.afterWrite(change));
  }

  /** The rows that it saves one by one, or whose hooks it runs. */
  private get drafted(): [Store, Row[]][] {
    const { association, parties } = this.plan;
    const ends = [...new Set(parties.map(({ end }) => end))].filter(({ hasHooks }) => hasHooks);
    return [
      [association.target.store, [...this.keyHolders]],
      ...ends.map((end): [Store, Row[]] => [
        end.store,
        parties.flatMap((each) => (each.end === end ? [each.row] : [])),
      ]),
    ];
  }

  /** The other end may have a scope for the same association. */
  private memberChecks(owner: Row | undefined): ScopeCheck[] {
    const { parties, association } = this.plan;
    return (owner ? parties : []).flatMap(({ end, member: row = owner!, memberScope: scope }) =>
      end.relation
        ? { store: end.relation.target, row, scope, error: () => end.refusal(association.name) }
        : [],
    );
  }

  private async before(party: Party, draft: Draft): Promise<void> {
    const association = party.end.association?.name;
    const kind = association ? (party.isAdded ? 'link' : 'unlink') : 'update';
    const { entity, previous } = draft;
    const change = changeOf({ kind, association, entity, previous, request: party.http }, this.work);
    this.announced.push({ party, change });
    await party.resume?.(() => party.hooks?.beforeWrite(change));
  }

  private async take(store: Store, given: readonly Row[]): Promise<void> {
    const rows = given.filter((row) => !this.locked.has(row));
    if (rows.length === 0) return;
    const found = (await this.work.locks.take(store, rows)) as Row[];
    await store.complete(found, this.hasHooks ? 'hooks' : 'update');
    rows.forEach((row, at) => this.locked.set(row, found[at]!));
  }
}
