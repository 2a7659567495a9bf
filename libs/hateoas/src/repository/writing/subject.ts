import { checkPreconditions, namesTag } from '../../response/preconditions/entity-tags.js';
import { Association } from '../associations/association.js';
import { outOfScope } from '../associations/in-scope.js';
import { isPrecondition, stateOfItem } from '../http/preconditions.js';
import { membersOf, stateOfAssociation } from '../reading/association-state.js';
import { checkFindOne } from '../reading/own-answer.js';
import { findRow, keyValuesIn, notFound } from '../reading/reading.js';
import { Rule } from '../reading/rules.js';
import type { Call } from '../reading/served-entity.js';
import { valuesText } from '../store/row-keys.js';
import type { LockMode, Row } from '../store/store.js';
import { checkRule } from './check-rule.js';
import { RowLocks } from './row-locks.js';
import { hasWriteHooks } from './row-write.js';
import { inTurn } from './turns.js';

/** What a request is addressed to. */
export interface Subject {
  readonly key: unknown;
  /** None for the item itself. */
  readonly association?: Association;
  /** The `when` that must hold for its row. */
  readonly rule: Rule | undefined;
  /** Whether the write may replace all members of an association. */
  readonly replacesMembers?: boolean;
  /** Its row, if the request has read that already for an optimistic update. */
  readonly row?: Row;
}

/** Runs a write when the earlier ones of this process to the same row have ended. */
export function inTurnOf<T>(
  { key }: Pick<Subject, 'key'>,
  call: Pick<Call, 'repository' | 'request'>,
  work: () => Promise<T>,
): Promise<T> {
  const { repository, request } = call;
  const note = request.noteOf(inTurnOf, () => ({ hasWritten: false }));
  // It may have its turn still. Or its earlier write has left a lock in the application's transaction, which the others wait for.
  if (note.hasWritten) return work();
  note.hasWritten = true;
  return inTurn(repository.store, valuesText(keyValuesIn(key, repository.shape.key)), work);
}

/**
 * The bare row before the transaction. An overridden `findOne` has its say before a 412 could tell of the row.
 * @param isAsked false where it has had its say in this write
 */
export async function findAdmitted(
  call: Call,
  subject: Subject,
  isAsked = true,
  isOptimistic = false,
): Promise<Row> {
  const { store } = call.repository;
  const find = (lock?: LockMode): Promise<Row> =>
    isOptimistic && subject.row
      ? Promise.resolve(subject.row)
      : findRow(call, subject.key, { lock, isOptimistic, isBare: true });
  // The application's transaction would go on showing the members as they were before the lock. This one is out of turn.
  const readsMembers =
    subject.replacesMembers || (subject.association?.relation.isMany && namesTag(call.request));
  const row = await (readsMembers && store.keepsSnapshot && store.mayBeNested
    ? store.transaction(() => find('update'))
    : find());
  if (isAsked) await checkFindOne(row, call);
  return checkedRow(row, subject, call);
}

/** Locks the bare row, for a write that locks no other. */
export async function findLocked(call: Call, subject: Subject, lock: LockMode): Promise<Row> {
  return checkedRow(await findRow(call, subject.key, { lock, isBare: true }), subject, call);
}

/** The bare row, for a write that has locked it among others. */
export async function takeLocked(call: Call, subject: Subject, seen: Row, locks: RowLocks): Promise<Row> {
  const { store } = call.repository;
  const [row] = await locks.take(store, [seen]);
  if (!row || (await outOfScope(store, [{ row, scope: call.scope }])).size > 0) throw notFound(store);
  return checkedRow(row, subject, call);
}

async function checkedRow(row: Row, { association, rule }: Subject, call: Call): Promise<Row> {
  // The client's preconditions are about the row in its URI, where that changes.
  if (!call.request.isPartOfWrite && !association?.createsAsTarget)
    await checkHeaders(row, association, call);
  if (!rule) return row;
  await rule.store.complete([row], hasWriteHooks(call) ? 'hooks' : undefined);
  await checkRule(rule, row, call.request.http);
  return row;
}

async function checkHeaders(row: Row, association: Association | undefined, call: Call): Promise<void> {
  const { repository, request } = call;
  const { requireIfMatch } = repository.definition.options;
  const { headers } = request.http;
  if (!requireIfMatch && !Object.keys(headers).some(isPrecondition)) return;
  const isCompared = association && (namesTag(request) || 'if-none-match' in headers);
  const state = isCompared
    ? stateOfAssociation(call, row, association, await membersOf(row, association, request))
    : stateOfItem(row, repository.shape);
  checkPreconditions(state, request, requireIfMatch);
}
