import { BadRequestException, ForbiddenException } from '@nestjs/common';
import type { RequestContext } from '../../request/request-context.js';
import { Association } from '../associations/association.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { keyText, primaryKeyOf, without } from '../store/row-keys.js';
import type { Condition, Draft, Row } from '../store/store.js';
import { changeOf, type UnitOfWork } from './change.js';
import type { LinkSteps } from './link-writes.js';
import type { Relinking } from './relinking.js';
import { RowLocks } from './row-locks.js';
import { hasWriteHooks, type Plan } from './row-write.js';
import type { ScopeCheck } from './scope-checks.js';
import { type Subject, takeLocked } from './subject.js';

type Address = Subject & { readonly association: Association };

/** The row under whose URI another controller is creating a member. */
export class Parent {
  isTaken = false;

  private constructor(
    private readonly call: Call,
    private readonly subject: Address,
    private readonly row: Row,
  ) {}

  /** Leaves it for the first row that the target's controller creates in this request. */
  static offer(inner: RequestContext, call: Call, subject: Address, row: Row): Parent {
    return inner.noteOf(Parent, () => ({ parent: new Parent(call, subject, row) })).parent;
  }

  static take({ request, repository }: Call): Parent | undefined {
    const { parent } = request.noteOf<{ parent?: Parent }>(Parent, () => ({}));
    if (!parent || parent.isTaken || parent.subject.association.target.repository !== repository)
      return undefined;
    parent.isTaken = true;
    return parent;
  }

  /** An ETag would tell of the columns that `fields` leaves out. */
  get showsWholeMember(): boolean {
    return !this.subject.association.options.fields;
  }

  /** The links of a body, less that to this row. */
  othersAmong(relinkings: readonly Relinking[]): Relinking[] {
    const { inverse } = this.subject.association.relation;
    return relinkings.flatMap((relinking) => {
      if (relinking.association.name !== inverse?.name) return relinking;
      const rows = without(relinking.rows, [this.row], this.call.repository.store);
      if (inverse.isMany) return rows.length > 0 ? { ...relinking, rows } : [];
      if (rows.length === 0 && (relinking.rows.length > 0 || this.has(relinking.keyPart))) return [];
      throw new BadRequestException([`${inverse.name} must be the ${inverse.target.type.name} in the URI`]);
    });
  }

  private has(keyPart: Row | undefined): boolean {
    const names = Object.keys(keyPart ?? {});
    return !!keyPart && keyText(keyPart, names) === keyText(this.row, names);
  }

  claim(locks: RowLocks): void {
    locks.claim(
      this.call.repository.store,
      [this.row],
      this.subject.association.createsAsTarget ? 'reference' : 'update',
    );
  }

  /** Asks for the scopes, which may query, before the transaction. @param member the request to the member's controller */
  async plan({ http }: RequestContext): Promise<Plan['parent']> {
    const { call, subject, row } = this;
    const { relation, target } = subject.association;
    const inverse =
      relation.inverse && (target.repository as Repository).associations.get(relation.inverse.name);
    const scopes = {
      ofOwner: await inverse?.scopeFor(http),
      ofMember: await subject.association.scopeFor(call.request.http),
    };
    return (work) => new ParentWrites(call, subject, row, scopes, work);
  }
}

/** The parent's part in the write of a new member: all that it does when one is added, or with `asTarget` only the link. */
class ParentWrites implements LinkSteps {
  readonly hasHooks: boolean;
  private draft!: Draft;
  /** None where the parent is left alone. */
  private change: object | undefined;

  constructor(
    private readonly call: Call,
    private readonly subject: Address,
    private readonly seen: Row,
    private readonly scopes: Record<'ofOwner' | 'ofMember', Condition | undefined>,
    private readonly work: UnitOfWork,
  ) {
    this.hasHooks = !subject.association.createsAsTarget && hasWriteHooks(call);
  }

  async isCurrent(): Promise<boolean> {
    const { call, subject, hasHooks } = this;
    const { store } = call.repository;
    const row = await takeLocked(call, subject, this.seen, this.work.locks);
    // The new row's hooks and listeners see the row that it points to.
    await store.complete([row], hasHooks ? 'hooks' : undefined);
    this.draft = store.draft(row, !hasHooks);
    return true;
  }

  show(member: Draft): void {
    const { inverse } = this.subject.association.relation;
    if (inverse?.holder === 'self') member.point(inverse, this.draft.entity);
    else if (inverse) member.foresee(inverse, [this.draft.entity], []);
  }

  async announce(member: Row): Promise<void> {
    const { call, draft } = this;
    const { name, relation, createsAsTarget } = this.subject.association;
    if (createsAsTarget) return;
    const { entity, previous } = draft;
    draft.foresee(relation, [member], []);
    const change = changeOf(
      { kind: 'link', association: name, entity, previous, request: call.request.http },
      this.work,
    );
    await call.request.run(() => call.hooks.beforeWrite((this.change = change)));
  }

  async save(member: Row): Promise<boolean> {
    const { draft } = this;
    const { relation } = this.subject.association;
    if (relation.holder === 'junction') await relation.relink(draft.entity, [member], []);
    if (!this.change) return false;
    await draft.save(true);
    await draft.saveCollections();
    return false;
  }

  checksAfter(): ScopeCheck[] {
    const { repository, scope } = this.call;
    const check = { store: repository.store, row: this.draft.entity, error: () => this.refusal() };
    return [scope, this.scopes.ofOwner].map((each) => ({ ...check, scope: each }));
  }

  async conclude(member: Row): Promise<void> {
    const { request, hooks } = this.call;
    const { relation, target } = this.subject.association;
    const isMember = await target.store.count({
      oneOf: [primaryKeyOf(member, target.store)],
      relatedTo: { relation, owner: this.draft.entity },
      conditions: [this.scopes.ofMember],
    });
    if (!isMember) throw this.refusal();
    if (this.change) await request.run(() => hooks.afterWrite(this.change!));
  }

  private refusal(): ForbiddenException {
    const { name, target } = this.subject.association;
    return new ForbiddenException(
      `As a member of "${name}", this ${target.store.type.name} would be beyond your reach.`,
    );
  }
}
