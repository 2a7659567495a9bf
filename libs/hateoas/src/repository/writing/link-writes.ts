import { ConflictException, ForbiddenException } from '@nestjs/common';
import { outOfScope } from '../associations/in-scope.js';
import type { Call } from '../reading/served-entity.js';
import { identityOf, inBatches, primaryKeyOf, without } from '../store/row-keys.js';
import type { Draft, Row, Store } from '../store/store.js';
import type { LinkPlan, Party } from './link-plan.js';

/** What a change of a link does at each step of a row's write. */
export type LinkSteps = Pick<LinkWrites, 'hasHooks' | 'lock' | 'show' | 'announce' | 'save' | 'conclude'>;

/** Carries out the plan of one association, inside the write's transaction. */
export class LinkWrites {
  /** The rows at the other ends as they are under a lock, by the rows in the plan. */
  private readonly locked = new Map<Row, Row>();
  private readonly keyHolders: ReadonlySet<Row>;
  /** Of those that do not hold the key. */
  private readonly drafts = new Map<Row, { draft: Draft; isTouched: boolean }>();
  private readonly announced: { party: Party; change: object }[] = [];

  constructor(
    private readonly plan: LinkPlan,
    private readonly call: Call,
    private readonly manager: unknown,
  ) {
    this.keyHolders = new Set(
      plan.association.relation.holder === 'target' ? [...plan.added, ...plan.unlinked] : [],
    );
  }

  get hasHooks(): boolean {
    return this.plan.removals.length > 0 || this.plan.parties.some(({ hooks }) => hooks);
  }

  /** Locks the other rows that it changes or whose hooks it runs, and says whether the plan still holds. Writes nothing. */
  async lock(owner: Row | undefined): Promise<boolean> {
    const { association, added, removed, parties, conditions } = this.plan;
    const { name, relation, target } = association;
    const { hasHooks } = this;
    await this.lockRows([...this.keyHolders], target.store, hasHooks);
    if (relation.deletesOrphans) await this.lockRows(removed, target.store, false);
    if (owner) await this.checkMembers(owner);
    for (const end of new Set(parties.map((party) => party.end))) {
      const own = parties.filter((party) => party.end === end);
      if (end.hasHooks || end.isTouched)
        await this.lockRows(
          own.map(({ row }) => row),
          end.store,
          hasHooks,
        );
      if ((await outOfScope(end.store, own)).size > 0) end.refuse(name);
    }
    const oneOf = added.map((row) => primaryKeyOf(row, target.store));
    if (
      relation.holder !== 'self' &&
      added.length > 0 &&
      (await target.store.count({ conditions, oneOf })) < added.length
    )
      throw this.changedMeanwhile(target.store);
    return this.plan.isCurrent(owner);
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
    const { store } = this.call.repository;
    for (const party of this.plan.parties) {
      const row = this.locked.get(party.row);
      const isOwner = party.end.store === store && identityOf(party.row, store) === identityOf(owner, store);
      if (!row || isOwner || this.keyHolders.has(party.row)) continue;
      const { relation, store: own } = party.end;
      // One row may lose several members.
      const draft = this.drafts.get(row)?.draft ?? own.draft(row);
      this.drafts.set(row, { draft, isTouched: party.end.isTouched });
      const members = [party.member ?? owner];
      if (relation) draft.foresee(relation, party.isAdded ? members : [], party.isAdded ? [] : members);
      await this.before(party, draft);
    }
  }

  /** Says whether the members changed. */
  async save(owner: Row): Promise<boolean> {
    const { association, rows, added, removed, unlinked, removals, removesUnseen, parties } = this.plan;
    const { relation, target } = association;
    const hadOthers = removesUnseen && (await relation.unlinkAllBut(owner, rows));
    if (relation.holder === 'junction') await relation.relink(owner, added, removed);
    for (const remove of removals) await remove();
    const partyOf = new Map(parties.map((party) => [party.row, party]));
    for (const members of relation.holder === 'target' ? [unlinked, added] : [])
      for (const member of members) {
        const draft = target.store.draft(this.locked.get(member));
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

  /** Checks that no row has left the caller's reach, and runs the other ends' last hook. */
  async conclude(created: Row | undefined): Promise<void> {
    if (created) await this.checkMembers(created);
    const { association, added, unlinked, parties } = this.plan;
    const { name, relation, target } = association;
    // An association's own scope may well depend on the link that is gone.
    const scopes = (await target.reach(this.call.request, false)).conditions;
    const changed = relation.holder === 'self' ? [] : [...added, ...unlinked];
    const checks = [
      ...scopes.map((scope) => [target.store, changed.map((row) => ({ row, scope }))] as const),
      ...[...new Set(parties.map(({ end }) => end))].map(
        (end) => [end.store, parties.filter((party) => party.end === end)] as const,
      ),
    ];
    for (const [store, rows] of checks)
      if ((await outOfScope(store, rows)).size > 0)
        throw new ForbiddenException(
          `This change of "${name}" would put a ${store.type.name} beyond your reach.`,
        );
    for (const { party, change } of this.announced)
      await party.resume?.(() => party.hooks?.afterWrite(change));
  }

  /** The other end may have a scope for the same association. */
  private async checkMembers(owner: Row): Promise<void> {
    const { parties, association } = this.plan;
    for (const end of new Set(parties.map((party) => party.end))) {
      const members = parties
        .filter((party) => party.end === end)
        .map(({ member = owner, memberScope }) => ({ row: member, scope: memberScope }));
      if (end.relation && (await outOfScope(end.relation.target, members)).size > 0)
        end.refuse(association.name);
    }
  }

  private async before(party: Party, draft: Draft): Promise<void> {
    const association = party.end.association?.name;
    const kind = association ? (party.isAdded ? 'link' : 'unlink') : 'update';
    const { entity, previous } = draft;
    const change = { kind, association, entity, previous, manager: this.manager, request: party.http };
    this.announced.push({ party, change });
    await party.resume?.(() => party.hooks?.beforeWrite(change));
  }

  private changedMeanwhile({ type }: Store): ConflictException {
    return new ConflictException(
      `A ${type.name} for "${this.plan.association.name}" was changed meanwhile. Try again.`,
    );
  }

  private async lockRows(rows: readonly Row[], store: Store, hasHooks: boolean): Promise<void> {
    for (const batch of inBatches(rows.filter((row) => !this.locked.has(row)))) {
      const oneOf = batch.map((row) => primaryKeyOf(row, store));
      const found = await store.find({ oneOf, lock: true, isBare: true });
      if (hasHooks || this.keyHolders.has(batch[0]!))
        await store.complete(found, hasHooks ? 'hooks' : 'update');
      if (without(batch, found, store).length > 0) throw this.changedMeanwhile(store);
      const byIdentity = new Map(found.map((row) => [identityOf(row, store), row]));
      for (const row of batch) this.locked.set(row, byIdentity.get(identityOf(row, store))!);
    }
  }
}
