import { isDeepStrictEqual } from 'node:util';
import { BadRequestException } from '@nestjs/common';
import { EntityModel } from '../../core/model/entity-model.js';
import { copyInstance } from '../../core/model/type.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import type { Association } from '../associations/association.js';
import { checkBody } from '../http/request-body.js';
import { loadRulesOf, rememberingValidate } from '../http/validate.js';
import { findMember } from '../reading/read-association.js';
import { showItem } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import type { ActionDefinition } from '../shape/actions.js';
import { EntityShape } from '../shape/entity-shape.js';
import type { Relation, Row } from '../store/store.js';
import { planBody, readActionBody } from '../bodies/body-plan.js';
import { asWrite, attemptWrite, untilWritten } from './attempts.js';
import { changeOf, type UnitOfWork } from './change.js';
import { JsonPatchRequest } from './json-patch-request.js';
import { type LinkPlan, planAll, planLinks } from './link-plan.js';
import { NamedRows } from './named-rows.js';
import { byUris } from '../bodies/references.js';
import { type Wish, wishesOf, wishOf } from './relinking.js';
import { type Prepare, RowChange } from './row-change.js';
import { hasWriteHooks, type Plan } from './row-write.js';
import { savedModels } from './saved-models.js';
import { currentOf } from '../bodies/current-item.js';
import { findAdmitted, findLocked, type Subject } from './subject.js';
import { followingGet } from '../reading/shown-by-get.js';

export function updateItem(
  call: Call,
  key: unknown,
  body: unknown,
  writing: 'replace' | 'patch',
): Promise<EntityModel<Row>> {
  const { repository } = call;
  const { shape, rules } = repository;
  const patch = writing === 'patch' ? JsonPatchRequest.take(call) : undefined;
  const check = rememberingValidate();
  const shownFor = followingGet(call);
  let lastWishes: unknown;

  const prepare: Prepare = async (row, earlier) => {
    const given = checkBody(body);
    const current = await currentOf(row, await shownFor(row), call);
    const { meant = given, patched } = (await patch?.confirm(given, current.shown)) ?? {};
    const plan = await planBody(writing, meant, shape, { ...current, patched }, check);
    const wanted = await wishesOf(plan, call, row);
    const wishes = wanted.map(({ association, keys }) => [association.name, keys]);
    const links =
      earlier && isDeepStrictEqual(wishes, lastWishes) ? earlier.links : await planWishes(wanted, row, call);
    lastWishes = wishes;
    return { kind: 'update', values: plan.values, input: plan.input, links, readsMembers: !!patch };
  };
  return asWrite(call, async () => {
    await loadRulesOf(shape.update!.input);
    const named = relationsNamedBy(body, shape);
    const replacesMembers = named.some(({ holder }) => holder !== 'self');
    return changeItem(
      call,
      { key, rule: rules.update, row: patch?.row, replacesMembers },
      prepare,
      named.length > 0,
    );
  });
}

/** @param method the controller's own */
export function runAction(
  call: Call,
  key: unknown,
  body: unknown,
  { name, input: dto, readSchema }: ActionDefinition,
  method: Function,
): Promise<EntityModel<Row>> {
  const run = (...args: unknown[]): unknown => method.apply(call.hooks, args);
  const rule = call.repository.rules.actions.get(name);
  return asWrite(call, async () => {
    const plan: Plan = {
      kind: 'update',
      values: {},
      input: await readActionBody(checkBody(body), dto, readSchema()),
      links: [],
    };
    return changeItem({ ...call, action: { name, run } }, { key, rule }, () => Promise.resolve(plan), false);
  });
}

async function changeItem(
  call: Call,
  subject: Subject,
  prepare: Prepare,
  mayHaveLinks: boolean,
): Promise<EntityModel<Row>> {
  const saved = await new RowChange(call, subject, prepare, mayHaveLinks).carryOut();
  setResponseHeader(call.request.response, 'Content-Location', call.repository.address.link(saved).href);
  return showItem(call, saved, (await savedModels([saved], call))[0]!);
}

function relationsNamedBy(body: unknown, { update, store }: EntityShape): Relation[] {
  return Object.keys(body ?? {}).flatMap((name) => {
    const { relation, column } = update!.fields.get(name) ?? {};
    return (
      relation ??
      store.relations.filter((each) => each.name === name || (column && column.name in each.keyColumns))
    );
  });
}

export function removeItem(call: Call, key: unknown): Promise<void> {
  const { repository, hooks, request } = call;
  const { store } = repository;
  const subject = { key, rule: repository.rules.remove };
  const remove = async (entity: Row, work: UnitOfWork): Promise<Row> => {
    await store.complete([entity], hasWriteHooks(call) ? 'hooks' : 'remove');
    const draft = store.hidesRows && hasWriteHooks(call) ? store.draft(entity) : undefined;
    const removal = changeOf(
      { kind: 'remove', entity, previous: copyInstance(entity), request: request.http },
      work,
    );
    await hooks.beforeWrite(removal);
    // The row stays, and with it what the hook has set, such as who deleted it.
    await draft?.save();
    await store.remove(entity);
    await hooks.afterWrite(removal);
    return entity;
  };
  const attempt = (): Promise<Row | undefined> =>
    attemptWrite(call, [], undefined, async (work) => {
      const entity = await findLocked(call, subject, 'remove');
      return { hasHooks: hasWriteHooks(call), run: () => remove(entity, work) };
    });
  return asWrite(call, async () => {
    // The plan that makes an orphan has asked already.
    if (repository.overrides('findOne') && !request.isPartOfWrite) await findAdmitted(call, subject);
    await untilWritten(call, attempt);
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
  const replacesMembers = mode === 'replace' && relation.holder !== 'self';
  await relink(call, { key, association, replacesMembers }, async (owner) => {
    if (uris?.length === 0 && !relation.isMany)
      throw new BadRequestException(`"${name}" takes one URI, but got none. To clear it, use DELETE.`);
    const wish = wishOf(association, byUris(uris ?? []), mode, call.request);
    return {
      kind: uris?.length ? 'link' : 'unlink',
      values: {},
      links: await planWishes([wish], owner, call),
    };
  });
}

export async function removeMember(call: Call, variables: Row, association: Association): Promise<void> {
  const { request } = call;
  await relink(call, { key: variables, association }, async (owner) => {
    const member = await findMember(owner, variables, association, request, true);
    const rows = await association.target.readable([member], request);
    if (rows.length === 0) throw association.target.errorFor(member, request) ?? association.refusal();
    return {
      kind: 'unlink',
      values: {},
      links: [await planLinks({ association, mode: 'remove', rows }, owner, call)],
    };
  });
}

function relink(call: Call, address: Omit<Subject, 'rule'>, prepare: Prepare): Promise<Row> {
  const subject = { ...address, rule: call.repository.rules.update };
  return asWrite(call, () => new RowChange(call, subject, prepare).carryOut());
}

async function planWishes(wishes: readonly Wish[], owner: Row | undefined, call: Call): Promise<LinkPlan[]> {
  const named = await NamedRows.of(wishes, call.request);
  return planAll(await named.resolveAll(wishes), owner, call);
}
