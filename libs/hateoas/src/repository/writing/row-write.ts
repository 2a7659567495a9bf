import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  PreconditionFailedException,
} from '@nestjs/common';
import { namesTag } from '../../response/preconditions/entity-tags.js';
import type { Association } from '../associations/association.js';
import { atIndex } from '../http/indexed-error.js';
import { answerTo } from '../http/refusals.js';
import type { Call } from '../reading/served-entity.js';
import { DEFAULT } from '../store/column.js';
import { Refusal } from '../store/refusal.js';
import { primaryKeyOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { changeOf, type UnitOfWork } from './change.js';
import type { LinkPlan } from './link-plan.js';
import { isPlainKey, type LinkSteps, LinkWrites } from './link-writes.js';
import type { ScopeCheck } from './scope-checks.js';

/** A write, worked out and ready to run. */
export interface Plan {
  readonly kind: 'create' | 'update' | 'link' | 'unlink';
  readonly values: Row;
  readonly input?: object;
  readonly links: readonly LinkPlan[];
  /** Whether it was worked out from the keys of members, which the row's ETag does not cover. */
  readonly readsMembers?: boolean;
  /** For a row that is created as a member of another. */
  readonly parent?: (work: UnitOfWork) => LinkSteps;
  /** Its place in an array. */
  readonly index?: number;
}

/** One row's write, inside the transaction that has its locks. Its methods run in their order here. */
export class RowWrite {
  /** The row's primary key, once it is saved. */
  key: Row | undefined;
  /** The bare row, if it need not be read again. */
  saved: Row | undefined;
  private readonly call: Call;
  private readonly links: readonly LinkSteps[];
  private change: object | undefined;

  /**
   * @param row a locked one, or none for a new row
   * @param association the one that the request is addressed to
   */
  constructor(
    private readonly plan: Plan,
    private readonly work: UnitOfWork,
    private readonly row?: Row,
    readonly association?: Association,
  ) {
    this.call = work.call;
    const links = plan.links.map((each) => new LinkWrites(each, work));
    this.links = plan.parent ? [plan.parent(work), ...links] : links;
  }

  /** Whether a controller's hooks take part, which may read and write anything. */
  get hasHooks(): boolean {
    return hasWriteHooks(this.call) || this.links.some((each) => each.hasHooks);
  }

  /** Whether one of them runs when the row has been written. */
  get isFollowed(): boolean {
    const { repository, hooks } = this.call;
    return repository.overrides('afterWrite', hooks) || this.links.some((each) => each.hasHooks);
  }

  /** Says whether the plan still holds. */
  async isCurrent(): Promise<boolean> {
    for (const each of this.links) if (!(await each.isCurrent(this.row))) return false;
    return true;
  }

  checksBefore(): ScopeCheck[] {
    return this.blamed(this.links.flatMap((each) => each.checksBefore?.(this.row) ?? []));
  }

  /** @param followsOthers whether its transaction has saved rows since it found the plan to hold */
  async save(followsOthers: boolean): Promise<void> {
    try {
      if (followsOthers && !(await this.isCurrent()))
        throw new ConflictException('An earlier item has changed a link that this item names.');
      await this.saveRow();
    } catch (error) {
      throw this.blame(error);
    }
  }

  /** @param saved the row as it was read back */
  checksAfter(saved: Row | undefined): ScopeCheck[] {
    const { plan, call, links, row } = this;
    if (!saved) {
      const cause = call.action
        ? `After "${call.action.name}"`
        : `With these values of ${fieldsIn(plan).join(', ') || 'its fields'}`;
      throw this.blame(new ForbiddenException(`${cause}, the item would be beyond your reach.`));
    }
    const { name } = call.repository.address.unfitColumn(saved) ?? {};
    if (name)
      throw this.blame(
        new BadRequestException([
          `${name} cannot be "${saved[name] as string}", because it is a part of the item's URI`,
        ]),
      );
    return this.blamed(links.flatMap((each) => each.checksAfter(row ? undefined : saved)));
  }

  async conclude(saved: Row): Promise<void> {
    try {
      for (const each of this.links) await each.conclude(saved);
      await this.call.hooks.afterWrite(this.change!);
    } catch (error) {
      throw this.blame(error);
    }
  }

  private async saveRow(): Promise<void> {
    const { plan, call, links, row, association } = this;
    const { repository, hooks, request, scope, action } = call;
    const { store, shape } = repository;
    if (row && association && (association.relation.holder === 'self' || hasWriteHooks(call)))
      await store.complete([row], hasWriteHooks(call) ? 'hooks' : 'update');
    // The rows that a new one is linked to may refer to any of its columns.
    const isLinkedTo =
      !row && (!!plan.parent || plan.links.some((each) => each.association.relation.holder !== 'self'));
    const draft = store.draft(row, !this.isFollowed && !isLinkedTo);
    const { entity, previous } = draft;
    if (!row && scope) draft.set(store.valuesFixedBy(scope));
    draft.set(plan.values);
    for (const each of links) each.show(draft);

    const { kind, input } = plan;
    this.change = changeOf(
      {
        kind,
        association: association?.name,
        action: action?.name,
        entity,
        previous,
        input,
        request: request.http,
      },
      this.work,
    );
    await action?.run(entity, input, this.change);
    await hooks.beforeWrite(this.change);
    for (const each of links) await each.announce(entity);

    if (!row) await draft.save();
    let hasOtherMembers = false;
    for (const each of links) hasOtherMembers = (await each.save(entity)) || hasOtherMembers;
    if (row && !association && hasOtherMembers && !shape.hasVersion && namesTag(request))
      throw new PreconditionFailedException(
        "The item's ETag does not cover the members of its associations. Change them at their own URIs, with their own ETags.",
      );
    if (row) await draft.save(hasOtherMembers);
    await draft.saveCollections();
    this.key = primaryKeyOf(entity, store);
    // No answer shows the owner of an association, and a row that hooks follow is read when they have run.
    const isUnshown = association ?? (this.isFollowed && !store.hidesRows);
    // A trigger at the other end of a link may have changed the row.
    this.saved = isUnshown ? entity : isOneRow(plan) ? draft.saved : undefined;
  }

  private blamed(checks: readonly ScopeCheck[]): ScopeCheck[] {
    return checks.map((check) => ({ ...check, error: () => this.blame(check.error()) }));
  }

  private blame(error: unknown): unknown {
    return blameItem(error, this.plan.index, this.call);
  }
}

/** @param index none where the body is no array */
export function blameItem(error: unknown, index: number | undefined, { repository, request }: Call): unknown {
  if (index === undefined) return error;
  return atIndex(error instanceof Refusal ? answerTo(error, repository.shape, request) : error, index);
}

/** Whether it locks and writes no other row. */
export function isOneRow({ links, parent }: Plan): boolean {
  return !parent && links.every(isPlainKey);
}

/** Whether the write of one row with these values is followed by no hook and no check, which could undo it. */
export function isFinal(call: Call, values: Row = {}): boolean {
  const { store, address } = call.repository;
  return (
    !hasWriteHooks(call) &&
    !call.scope &&
    !store.hidesRows &&
    !address.unfitColumn(values) &&
    !Object.values(values).includes(DEFAULT)
  );
}

/** An action's method counts as one. */
export function hasWriteHooks({ repository, hooks, action }: Call): boolean {
  return !!action || repository.overrides('beforeWrite', hooks) || repository.overrides('afterWrite', hooks);
}

function fieldsIn({ values, links }: Plan): string[] {
  return [
    ...Object.keys(values),
    ...links.flatMap(({ association, isByColumn }) => (isByColumn ? [] : association.name)),
  ];
}
