import { BadRequestException, ForbiddenException, PreconditionFailedException } from '@nestjs/common';
import { namesTag } from '../../response/preconditions/entity-tags.js';
import type { Association } from '../associations/association.js';
import type { Call } from '../reading/served-entity.js';
import { identityOf, keyText, primaryKeyOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { LinkPlan } from './link-plan.js';
import { type LinkSteps, LinkWrites } from './link-writes.js';

/** A write, worked out and ready to run. */
export interface Plan {
  readonly kind: 'create' | 'update' | 'link' | 'unlink';
  readonly values: Row;
  readonly input?: object;
  readonly links: readonly LinkPlan[];
  /** Whether it was worked out from the keys of members, which the row's ETag does not cover. */
  readonly readsMembers?: boolean;
  /** For a row that is created as a member of another. */
  readonly parent?: (manager: unknown) => LinkSteps;
}

/** One row's write, inside the transaction. Its methods run in their order here. */
export class RowWrite {
  /** The row's primary key, once it is saved. */
  key: Row | undefined;
  private readonly links: readonly LinkSteps[];
  private change: object | undefined;

  /**
   * @param row a locked one, or none for a new row
   * @param association the one that the request is addressed to
   */
  constructor(
    private readonly plan: Plan,
    private readonly call: Call,
    private readonly manager: unknown,
    private readonly row?: Row,
    private readonly association?: Association,
  ) {
    const links = plan.links.map((each) => new LinkWrites(each, call, manager));
    this.links = plan.parent ? [plan.parent(manager), ...links] : links;
  }

  /** Whether a controller's hooks take part, which may read and write anything. */
  get hasHooks(): boolean {
    return hasWriteHooks(this.call) || this.links.some((each) => each.hasHooks);
  }

  /** Says whether the plan still holds. */
  async lock(): Promise<boolean> {
    for (const each of this.links) if (!(await each.lock(this.row))) return false;
    return true;
  }

  async save(): Promise<void> {
    const { plan, call, links, row, association, manager } = this;
    const { repository, hooks, request, scope } = call;
    const { store, shape } = repository;
    if (row && (!association || association.relation.holder === 'self' || hasWriteHooks(call)))
      await store.complete([row], hasWriteHooks(call) ? 'hooks' : association && 'update');
    const isLinkedTo =
      !!plan.parent || plan.links.some((each) => each.association.relation.holder !== 'self');
    const draft = store.draft(row, !this.hasHooks && !isLinkedTo);
    const { entity, previous } = draft;
    if (!row && scope) draft.set(store.valuesFixedBy(scope));
    draft.set(plan.values);
    for (const each of links) each.show(draft);
    const { kind, input } = plan;
    const change = {
      kind,
      association: association?.name,
      entity,
      previous,
      input,
      manager,
      request: request.http,
    };
    await hooks.beforeWrite((this.change = change));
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
  }

  /** @param saved the row as `readBack` gave it */
  async conclude(saved: Row | undefined): Promise<void> {
    const { plan, call, links, row } = this;
    if (!saved)
      throw new ForbiddenException(
        `With these values of ${fieldsIn(plan).join(', ') || 'its fields'}, the item would be beyond your reach.`,
      );
    checkAddressable(saved, call);
    for (const each of links) await each.conclude(row ? undefined : saved);
    await call.hooks.afterWrite(this.change!);
  }
}

export function hasWriteHooks({ repository, hooks }: Call): boolean {
  return repository.overrides('beforeWrite', hooks) || repository.overrides('afterWrite', hooks);
}

/** The saved rows, bare. Reading them back shows whether they are still in the scope. */
export async function readBack(
  writes: readonly RowWrite[],
  { repository: { store }, scope }: Pick<Call, 'repository' | 'scope'>,
): Promise<(Row | undefined)[]> {
  const find = (oneOf: Row[]): Promise<Row[]> => store.find({ oneOf, conditions: [scope], isBare: true });
  const keys = writes.map(({ key }) => key!);
  const found = new Map(
    (keys.length > 1 ? await find(keys) : []).map((row) => [identityOf(row, store), row]),
  );
  const rows: (Row | undefined)[] = [];
  // The database may spell a key in another way than it was given.
  for (const key of keys) rows.push(found.get(keyText(key, store.primaryKey)) ?? (await find([key]))[0]);
  return rows;
}

/** The rows for the answer, with all that hooks have written since they were read back. */
export async function finalRows(
  writes: readonly RowWrite[],
  saved: Row[],
  { repository }: Call,
): Promise<Row[]> {
  const isStale = writes.some(({ hasHooks }) => hasHooks);
  const latest = isStale ? await readBack(writes, { repository, scope: undefined }) : [];
  const rows = saved.map((row, index) => latest[index] ?? row);
  await repository.store.complete(rows);
  return rows;
}

function checkAddressable(row: Row, { repository }: Call): void {
  const { name } = repository.address.unfitColumn(row) ?? {};
  if (name)
    throw new BadRequestException([
      `${name} cannot be "${row[name] as string}", because it is a part of the item's URI`,
    ]);
}

function fieldsIn({ values, links }: Plan): string[] {
  return [
    ...Object.keys(values),
    ...links.flatMap(({ association, isByColumn }) => (isByColumn ? [] : association.name)),
  ];
}
