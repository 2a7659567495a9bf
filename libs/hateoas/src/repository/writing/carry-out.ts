import { ConflictException } from '@nestjs/common';
import { checkPreconditions, namesTag } from '../../response/preconditions/entity-tags.js';
import type { Association } from '../associations/association.js';
import { rowTagOf, stateOfItem } from '../http/preconditions.js';
import { membersOf, stateOfAssociation } from '../reading/association-state.js';
import { checkFindOne } from '../reading/own-answer.js';
import { findRow } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import { jsonText } from '../store/column-values.js';
import type { Row } from '../store/store.js';
import { finalRows, hasWriteHooks, type Plan, readBack, RowWrite } from './row-write.js';

const MAX_ATTEMPTS = 100;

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
  const { store, shape } = call.repository;
  const stateOf = async (row: Row): Promise<string> =>
    rowTagOf(subject!.association ? row : (await store.unextended([row]))[0]!, shape);
  return withTransactions(call, async (inTransaction, isLocked) => {
    let seen = subject && (await findAdmitted(call, subject, isLocked));
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      if (seen && !subject!.association) await store.complete([seen]);
      const plan = await prepare(seen);
      const state = seen && (await stateOf(seen));
      const members = plan.readsMembers && (await memberKeysOf(seen!, call));
      const saved = await inTransaction(async (manager) => {
        seen = subject && (await findCurrent(call, subject, true));
        if (seen && (await stateOf(seen)) !== state) return undefined;
        if (members && (await memberKeysOf(seen!, call)) !== members) return undefined;
        const write = new RowWrite(plan, call, manager, seen, subject?.association);
        if (!(await write.lock())) return undefined;
        await write.save();
        const [row] = await readBack([write], call);
        await write.conclude(row);
        return subject?.association ? row : (await finalRows([write], [row!], call))[0];
      });
      if (saved) return saved;
    }
    throw new ConflictException('Other requests keep changing this item. Try again.');
  });
}

/** Lets `work` begin transactions, unless it is to run in the application's. */
export function withTransactions<T>(
  call: Call,
  work: (inTransaction: InTransaction, isOpen: boolean) => Promise<T>,
): Promise<T> {
  const { repository, hooks } = call;
  const { store } = repository;
  // The application's transaction may hold rows that only it sees. The lock comes first, before a snapshot could begin.
  if (store.isInTransaction || repository.overrides('transaction', hooks))
    return transact(call, (manager) => work((step) => step(manager), true));
  return work((step) => store.transaction(step), false);
}

export function transact<T>(
  { repository, hooks, request }: Call,
  work: (manager: unknown) => Promise<T>,
): Promise<T> {
  const { store } = repository;
  if (request.isPartOfWrite || !repository.overrides('transaction', hooks)) return store.transaction(work);
  return hooks.transaction((manager) => store.transaction(work, manager));
}

/** A bare row that fits the request's preconditions. */
export async function findCurrent(call: Call, subject: Subject, lock: boolean): Promise<Row> {
  return checkedRow(await findRow(call, subject.key, { lock, isBare: true }), subject, call);
}

/** The same at the start of a write, where an overridden `findOne` has its say before a 412 could tell of the row. */
export async function findAdmitted(call: Call, subject: Subject, lock: boolean): Promise<Row> {
  const row = await findRow(call, subject.key, { lock, isBare: true });
  await checkFindOne(row, call);
  return checkedRow(row, subject, call);
}

async function checkedRow(row: Row, { association }: Subject, call: Call): Promise<Row> {
  const { repository, request } = call;
  // The client's preconditions are about the row in its URI.
  if (request.isPartOfWrite) return row;
  const isCompared = association && (namesTag(request) || 'if-none-match' in request.http.headers);
  const state = isCompared
    ? stateOfAssociation(call, row, association, await membersOf(row, association, request))
    : stateOfItem(row, repository.shape);
  checkPreconditions(state, request, repository.definition.options.requireIfMatch);
  return row;
}

async function memberKeysOf(row: Row, call: Call): Promise<string> {
  const { store } = call.repository;
  const names = store.relations.flatMap(({ holder, idFields }) => (holder === 'self' ? [] : idFields));
  if (names.length > 0) await store.complete([row], hasWriteHooks(call) ? 'hooks' : undefined);
  return jsonText(names.map((name) => [row[name] ?? null].flat().map(jsonText).sort()));
}
