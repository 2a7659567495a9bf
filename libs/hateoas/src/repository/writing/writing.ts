import { BadRequestException, ConflictException, ForbiddenException } from '@nestjs/common';
import { uriText } from '../../core/link/uri-value.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { copyInstance } from '../../core/model/type.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import { type Association, refuseReach } from '../associations/association-target.js';
import { currentOf, planBody } from './body-plan.js';
import { keyText, pick } from '../shape/item-address.js';
import { checkPreconditions, rowTagOf } from '../http/preconditions.js';
import { findMember, findRow, showItem } from '../reading/reading.js';
import {
  checkReferences,
  pointRow,
  type Relinking,
  relinkingsOf,
  relinkOthers,
  resolveUris,
} from './relinking.js';
import type { Call } from '../reading/served-entity.js';
import { checkBody } from '../http/request-body.js';
import type { Column, Row } from '../store/store.js';

const MAX_ATTEMPTS = 100;

/** A write to a row that exists, worked out and ready to run. */
interface Write {
  readonly kind: 'update' | 'link' | 'unlink';
  readonly association?: string;
  readonly values: Row;
  readonly relinkings: readonly Relinking[];
}

export async function createItem(call: Call, body: unknown): Promise<EntityModel<Row>> {
  const { repository, hooks, request, scope } = call;
  const { store, shape } = repository;
  const plan = await planBody('create', checkBody(body), shape);
  const relinkings = await relinkingsOf(plan, call);
  const fixed = scope && store.valuesFixedBy(scope);
  await checkReferences(plan.values, call, fixed);
  const saved = await store.transaction(async (manager) => {
    const entity = Object.assign(store.newRow(), fixed);
    assign(entity, plan.values, store.columns);
    pointRow(entity, relinkings, store);
    const change = { kind: 'create', entity, manager, request: request.http };
    await hooks.beforeWrite(change);
    await store.insert(entity);
    await relinkOthers(entity, relinkings, call);
    return conclude(change, { values: plan.values, relinkings }, call);
  });
  return showSaved(saved, 'Location', call);
}

export async function updateItem(
  call: Call,
  key: unknown,
  body: unknown,
  writing: 'replace' | 'patch',
): Promise<EntityModel<Row>> {
  const {
    repository: { shape },
    request,
  } = call;
  const saved = await change(call, key, async (row) => {
    const plan = await planBody(writing, checkBody(body), shape, currentOf(row, shape, request));
    await checkReferences(plan.values, call, row);
    return { kind: 'update', values: plan.values, relinkings: await relinkingsOf(plan, call, row) };
  });
  return showSaved(saved, 'Content-Location', call);
}

export async function removeItem(call: Call, key: unknown): Promise<void> {
  const {
    repository: { store },
    hooks,
    request,
  } = call;
  await store.transaction(async (manager) => {
    const entity = await findCurrent(call, key, true);
    const removal = {
      kind: 'remove',
      entity,
      previous: copyInstance(entity),
      manager,
      request: request.http,
    };
    await hooks.beforeWrite(removal);
    await store.remove(entity);
    await hooks.afterWrite(removal);
  });
}

/** @param uris none to clear the association */
export async function writeAssociation(
  call: Call,
  key: unknown,
  association: Association,
  mode: 'replace' | 'add',
  uris?: string[],
): Promise<void> {
  const { name, relation } = association;
  await change(call, key, async () => {
    if (uris?.length === 0 && !relation.isMany)
      throw new BadRequestException(`"${name}" takes one URI, but got none. To clear it, use DELETE.`);
    const relinking = await resolveUris(association, uris ?? [], mode, call.request);
    return { kind: uris?.length ? 'link' : 'unlink', association: name, values: {}, relinkings: [relinking] };
  });
}

export async function removeMember(call: Call, variables: Row, association: Association): Promise<void> {
  const { name, target } = association;
  await change(call, variables, async (owner) => {
    const rows = await target.readable(
      [await findMember(owner, variables, association, call.request)],
      call.request,
    );
    if (rows.length === 0) throw refuseReach(name);
    const { scope } = await target.reach(call.request);
    return {
      kind: 'unlink',
      association: name,
      values: {},
      relinkings: [{ association, mode: 'remove', rows, scope }],
    };
  });
}

/**
 * `prepare` runs guards and validators, which may need connections of their own, so it runs before the
 * transaction. If the row turns out to have changed once it is locked, the write is prepared again.
 */
async function change(call: Call, key: unknown, prepare: (row: Row) => Promise<Write>): Promise<Row> {
  const { store, shape } = call.repository;
  let seen = await findCurrent(call, key, false);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const write = await prepare(seen);
    const tag = rowTagOf(seen, shape);
    const saved = await store.transaction(async (manager) => {
      seen = await findCurrent(call, key, true);
      return rowTagOf(seen, shape) === tag ? apply(write, seen, manager, call) : undefined;
    });
    if (saved) return saved;
  }
  throw new ConflictException('Other requests keep changing this item. Try again.');
}

async function findCurrent(call: Call, key: unknown, lock: boolean): Promise<Row> {
  const { shape, definition } = call.repository;
  const row = await findRow(call, key, lock);
  checkPreconditions(row, shape, call.request, definition.options.requireIfMatch ?? false);
  return row;
}

async function apply(write: Write, entity: Row, manager: unknown, call: Call): Promise<Row> {
  const { kind, association, values, relinkings } = write;
  const { store } = call.repository;
  const previous = copyInstance(entity);
  assign(entity, values, store.columns);
  pointRow(entity, relinkings, store);
  const update = { kind, association, entity, previous, manager, request: call.request.http };
  await call.hooks.beforeWrite(update);
  // Saving under another primary key would overwrite that row.
  if (keyText(entity, store.primaryKey) !== keyText(previous, store.primaryKey))
    throw new BadRequestException([`${fieldsIn(write).join(', ')} cannot change the key of this item`]);
  await store.update(entity, await relinkOthers(entity, relinkings, call));
  return conclude(update, write, call);
}

/** Reads the row back, which shows whether it is still in the scope, and runs the last hook. */
async function conclude(
  written: { entity: Row },
  write: Pick<Write, 'values' | 'relinkings'>,
  call: Call,
): Promise<Row> {
  const { repository, hooks, scope } = call;
  const { store, shape } = repository;
  const oneOf = [pick(written.entity, store.primaryKey)];
  const [saved] = await store.find({ oneOf, conditions: [scope] });
  if (!saved)
    throw new ForbiddenException(
      `With these values of ${fieldsIn(write).join(', ') || 'its fields'}, the item would be beyond your reach.`,
    );
  checkAddressable(saved, call);
  await hooks.afterWrite(written);
  return (repository.overrides(hooks, 'afterWrite') && (await shape.store.find({ oneOf }))[0]) || saved;
}

function checkAddressable(row: Row, { repository: { definition } }: Call): void {
  definition.key.forEach((name, index) => {
    const text = uriText(row[name]) ?? '';
    const isTaken = index === 0 && definition.options.searches && text.toLowerCase() === 'search';
    if (isTaken || /^\.{0,2}$/.test(text))
      throw new BadRequestException([`${name} cannot be "${text}", because it is a part of the item's URI`]);
  });
}

function showSaved(row: Row, header: string, call: Call): EntityModel<Row> {
  setResponseHeader(call.request.response, header, call.repository.address.link(row).href);
  return showItem(call, row);
}

function fieldsIn({ values, relinkings }: Pick<Write, 'values' | 'relinkings'>): string[] {
  return [...Object.keys(values), ...relinkings.map(({ association }) => association.name)];
}

/** An embedded class keeps the members that the values do not name. */
function assign(row: Row, values: Row, columns: readonly Column[]): Row {
  for (const [name, value] of Object.entries(values)) {
    const members = columns.find((column) => column.name === name)?.members;
    const group = members && copyInstance((row[name] as Row | undefined) ?? {});
    row[name] = group ? assign(group, value as Row, members) : value;
  }
  return row;
}
