import { BadRequestException } from '@nestjs/common';
import { EntityModel } from '../../core/model/entity-model.js';
import { copyInstance } from '../../core/model/type.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import type { Association } from '../associations/association.js';
import { checkBody } from '../http/request-body.js';
import { findMember } from '../reading/read-association.js';
import { showItem } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import type { Seen } from '../reading/shown-by-get.js';
import type { Row } from '../store/store.js';
import { planBody } from '../bodies/body-plan.js';
import { carryOut, findAdmitted, findCurrent, withTransactions } from './carry-out.js';
import { JsonPatchRequest } from './json-patch-request.js';
import { type LinkPlan, planAll, planLinks } from './link-plan.js';
import { NamedRows } from './named-rows.js';
import { byUris } from '../bodies/references.js';
import { type Wish, wishesOf, wishOf } from './relinking.js';
import { hasWriteHooks } from './row-write.js';
import { savedModels } from './saved-models.js';
import { currentOf } from '../bodies/current-item.js';

export async function updateItem(
  call: Call,
  key: unknown,
  body: unknown,
  writing: 'replace' | 'patch',
): Promise<EntityModel<Row>> {
  const { repository, request } = call;
  const patch = writing === 'patch' ? JsonPatchRequest.take(call) : undefined;
  let earlier: Seen | undefined;
  const saved = await carryOut(call, { key }, async (row) => {
    const given = checkBody(body);
    const current = await currentOf(row!, call, earlier);
    earlier = { row: row!, shown: current.shown };
    const { meant = given, patched } = (await patch?.confirm(given, current.shown)) ?? {};
    const plan = await planBody(writing, meant, repository.shape, { ...current, patched });
    const links = await planWishes(await wishesOf(plan, call, row), row, call);
    return { kind: 'update', values: plan.values, input: plan.input, links, readsMembers: !!patch };
  });
  setResponseHeader(request.response, 'Content-Location', repository.address.link(saved).href);
  return showItem(call, saved, (await savedModels([saved], call))[0]!);
}

export function removeItem(call: Call, key: unknown): Promise<void> {
  const { repository, hooks, request } = call;
  const { store } = repository;
  const remove = async (manager: unknown): Promise<void> => {
    const entity = await findCurrent(call, { key }, true);
    await store.complete([entity], hasWriteHooks(call) ? 'hooks' : 'remove');
    const draft = store.hidesRows && hasWriteHooks(call) ? store.draft(entity) : undefined;
    const removal = {
      kind: 'remove',
      entity,
      previous: copyInstance(entity),
      manager,
      request: request.http,
    };
    await hooks.beforeWrite(removal);
    // The row stays, and with it what the hook has set, such as who deleted it.
    await draft?.save();
    await store.remove(entity);
    await hooks.afterWrite(removal);
  };
  return withTransactions(call, async (inTransaction, isOpen) => {
    if (repository.overrides('findOne')) await findAdmitted(call, { key }, isOpen);
    await inTransaction(remove);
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
  await carryOut(call, { key, association }, async (owner) => {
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
  await carryOut(call, { key: variables, association }, async (owner) => {
    const member = await findMember(owner!, variables, association, request, true);
    const rows = await association.target.readable([member], request);
    if (rows.length === 0) throw association.target.errorFor(member, request) ?? association.refusal();
    return {
      kind: 'unlink',
      values: {},
      links: [await planLinks({ association, mode: 'remove', rows }, owner, call)],
    };
  });
}

async function planWishes(wishes: readonly Wish[], owner: Row | undefined, call: Call): Promise<LinkPlan[]> {
  const named = await NamedRows.of(wishes, call.request);
  return planAll(await named.resolveAll(wishes), owner, call);
}
