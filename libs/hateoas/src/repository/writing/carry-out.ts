import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  PreconditionFailedException,
} from '@nestjs/common';
import { uriText } from '../../core/link/uri-value.js';
import type { Association } from '../associations/association.js';
import { checkPreconditions, namesTag, rowTagOf, stateOfItem } from '../http/preconditions.js';
import { membersOf, stateOfAssociation } from '../reading/association-state.js';
import { findRow } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import { primaryKeyOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { LinkPlan } from './link-plan.js';
import { LinkWrites } from './link-writes.js';

const MAX_ATTEMPTS = 100;

/** A write, worked out and ready to run. */
export interface Plan {
  readonly kind: 'create' | 'update' | 'link' | 'unlink';
  readonly values: Row;
  readonly links: readonly LinkPlan[];
}

/** What a request is addressed to. */
export interface Subject {
  readonly key: unknown;
  /** None for the item itself. */
  readonly association?: Association;
}

type InTransaction = <T>(work: (manager: unknown) => Promise<T>) => Promise<T>;

/**
 * `prepare` runs guards and validators, which may need connections of their own, so it runs before the
 * transaction. If the rows turn out to have changed once they are locked, the write is prepared again.
 * @param subject none for a new row
 */
export function carryOut(
  call: Call,
  subject: Subject | undefined,
  prepare: (row: Row | undefined) => Promise<Plan>,
): Promise<Row> {
  const { repository, hooks } = call;
  const { store, shape } = repository;
  const attempts = async (inTransaction: InTransaction, isLocked: boolean): Promise<Row> => {
    let seen = subject && (await findCurrent(call, subject, isLocked));
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      if (seen && !subject!.association) await store.complete([seen]);
      const plan = await prepare(seen);
      const tag = seen && rowTagOf(seen, shape);
      const saved = await inTransaction(async (manager) => {
        seen = subject && (await findCurrent(call, subject, true));
        if (seen && rowTagOf(seen, shape) !== tag) return undefined;
        const links = plan.links.map((each) => new LinkWrites(each, call, manager));
        for (const each of links) if (!(await each.lock(seen))) return undefined;
        return apply(plan, links, seen, subject?.association, manager, call);
      });
      if (saved) return saved;
    }
    throw new ConflictException('Other requests keep changing this item. Try again.');
  };
  // The application's transaction may hold rows that only it sees. The lock comes first, before a snapshot could begin.
  if (store.isInTransaction || repository.overrides('transaction', hooks))
    return transact(call, (manager) => attempts((work) => work(manager), true));
  return attempts((work) => store.transaction(work), false);
}

export function transact<T>({ repository, hooks }: Call, work: (manager: unknown) => Promise<T>): Promise<T> {
  const { store } = repository;
  if (!repository.overrides('transaction', hooks)) return store.transaction(work);
  return hooks.transaction((manager) => store.transaction(work, manager));
}

/** A bare row that fits the request's preconditions. */
export async function findCurrent(call: Call, { key, association }: Subject, lock: boolean): Promise<Row> {
  const { repository, request } = call;
  const row = await findRow(call, key, { lock, isBare: true });
  const isCompared = association && (namesTag(request) || 'if-none-match' in request.http.headers);
  const state = isCompared
    ? stateOfAssociation(call, row, association, await membersOf(row, association, request))
    : stateOfItem(row, repository.shape);
  checkPreconditions(state, request, repository.definition.options.requireIfMatch);
  return row;
}

export function hasWriteHooks({ repository, hooks }: Call): boolean {
  return repository.overrides('beforeWrite', hooks) || repository.overrides('afterWrite', hooks);
}

async function apply(
  plan: Plan,
  links: readonly LinkWrites[],
  row: Row | undefined,
  association: Association | undefined,
  manager: unknown,
  call: Call,
): Promise<Row> {
  const { repository, hooks, request, scope } = call;
  const { store, shape } = repository;
  const isHeard = association?.relation.holder === 'self' && store.hasListeners('update');
  if (row && (!association || isHeard || hasWriteHooks(call)))
    await store.complete([row], hasWriteHooks(call));
  const draft = store.draft(row);
  const { entity, previous } = draft;
  if (!row && scope) draft.set(store.valuesFixedBy(scope));
  draft.set(plan.values);
  for (const each of links) each.show(draft);
  const change = {
    kind: plan.kind,
    association: association?.name,
    entity,
    previous,
    manager,
    request: request.http,
  };
  await hooks.beforeWrite(change);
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

  // Reading it back shows whether it is still in the scope.
  const selection = { oneOf: [primaryKeyOf(entity, store)], isBare: true };
  let [saved] = await store.find({ ...selection, conditions: [scope] });
  if (!saved)
    throw new ForbiddenException(
      `With these values of ${fieldsIn(plan).join(', ') || 'its fields'}, the item would be beyond your reach.`,
    );
  checkAddressable(saved, call);
  for (const each of links) await each.conclude(row ? undefined : saved);
  await hooks.afterWrite(change);
  if (association) return saved;
  if (hasWriteHooks(call) || plan.links.some(({ parties }) => parties.some((party) => party.hooks)))
    saved = (await store.find(selection))[0] ?? saved;
  await store.complete([saved]);
  return saved;
}

function checkAddressable(row: Row, { repository: { definition } }: Call): void {
  definition.key.forEach((name, index) => {
    const text = uriText(row[name]) ?? '';
    const isTaken = index === 0 && definition.options.searches && text.toLowerCase() === 'search';
    if (isTaken || /^\.{0,2}$/.test(text))
      throw new BadRequestException([`${name} cannot be "${text}", because it is a part of the item's URI`]);
  });
}

function fieldsIn({ values, links }: Plan): string[] {
  return [
    ...Object.keys(values),
    ...links.flatMap(({ association, isByColumn }) => (isByColumn ? [] : association.name)),
  ];
}
