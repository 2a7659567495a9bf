import { BadRequestException, ForbiddenException } from '@nestjs/common';
import { EntityModel } from '../../core/model/entity-model.js';
import { copyInstance } from '../../core/model/type.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import type { Association } from '../associations/association.js';
import { checkBody } from '../http/request-body.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import { findMember } from '../reading/read-association.js';
import { showItem } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import { pick } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { planBody } from './body-plan.js';
import { carryOut, findCurrent, hasWriteHooks, transact } from './carry-out.js';
import { type LinkPlan, planLinks } from './link-plan.js';
import { type Relinking, relinkingsByColumn, relinkingsOf, resolveUris } from './relinking.js';
import { linksOf, shownOf } from './shown-item.js';

export async function createItem(call: Call, body: unknown): Promise<EntityModel<Row>> {
  const { repository, scope } = call;
  const saved = await carryOut(call, undefined, async () => {
    const plan = await planBody('create', checkBody(body), repository.shape);
    await checkUnnamedLinks(plan.uris, call);
    const fixed = scope && repository.store.valuesFixedBy(scope);
    const relinkings = [
      ...(await relinkingsOf(plan, call)),
      ...(await relinkingsByColumn(plan.values, call, fixed)),
    ];
    return { kind: 'create', values: plan.values, links: await planAll(relinkings, undefined, call) };
  });
  return showSaved(saved, 'Location', call);
}

export async function updateItem(
  call: Call,
  key: unknown,
  body: unknown,
  writing: 'replace' | 'patch',
): Promise<EntityModel<Row>> {
  const saved = await carryOut(call, { key }, async (row) => {
    const given = checkBody(body);
    const plan = await planBody(writing, given, call.repository.shape, {
      row: row!,
      shown: await shownOf(row!, call),
      links: linksOf(row!, call),
    });
    const relinkings = [
      ...(await relinkingsOf(plan, call, row)),
      ...(await relinkingsByColumn(plan.values, call, row)),
    ];
    return { kind: 'update', values: plan.values, links: await planAll(relinkings, row, call) };
  });
  return showSaved(saved, 'Content-Location', call);
}

export function removeItem(call: Call, key: unknown): Promise<void> {
  const { repository, hooks, request } = call;
  const { store } = repository;
  return transact(call, async (manager) => {
    const entity = await findCurrent(call, { key }, true);
    if (hasWriteHooks(call) || store.hasListeners('remove'))
      await store.complete([entity], hasWriteHooks(call));
    const draft = store.hasSoftDelete && hasWriteHooks(call) ? store.draft(entity) : undefined;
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
    const relinking = await resolveUris(association, uris ?? [], mode, call.request);
    return {
      kind: uris?.length ? 'link' : 'unlink',
      values: {},
      links: [await planLinks(relinking, owner, call)],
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

/** Where a body names a link twice, its URI counts and not its column. */
async function planAll(
  relinkings: readonly Relinking[],
  owner: Row | undefined,
  call: Call,
): Promise<LinkPlan[]> {
  const plans: LinkPlan[] = [];
  for (const each of relinkings)
    if (!plans.some(({ association }) => association.name === each.association.name))
      plans.push(await planLinks(each, owner, call));
  return plans;
}

/** It is `write` that lets a POST set an association that its DTO does not name, and `update` guards that. */
async function checkUnnamedLinks(
  uris: ReadonlyMap<string, string[]>,
  { repository, request }: Call,
): Promise<void> {
  for (const { schema, relation } of repository.shape.create!.fields.values()) {
    const body = relation && uris.get(relation.name);
    if (schema || !body?.length) continue;
    const route = repository.route(repository.associations.get(relation!.name)!.handlers.set);
    const outcome = await repository.surroundings.inquiry.once({ route, request, body });
    if (!outcome)
      throw new ForbiddenException(
        `"${relation!.name}" cannot be set before the item exists. Create it, and then link it.`,
      );
    if (!('value' in outcome)) throw new ForbiddenException(`You may not set "${relation!.name}".`);
  }
}

/** The answer shows no more than a GET would. A caller whom `findOne` refuses gets the key alone. */
async function showSaved(row: Row, header: string, call: Call): Promise<EntityModel<Row>> {
  const { repository, request, hooks } = call;
  const self = repository.address.link(row);
  setResponseHeader(request.response, header, self.href);
  if (!repository.overrides('findOne')) return showItem(call, row, repository.items.toModel(row));
  const ask = (): ReturnType<typeof ownAnswerFor> => ownAnswerFor(row, call, { embeds: true });
  // The application's transaction may not have ended yet.
  const outcome = await (repository.overrides('transaction', hooks) ? transact(call, ask) : ask());
  const answer = 'value' in outcome ? outcome.value : undefined;
  answer?.start();
  const model = answer?.model ?? new EntityModel(pick(row, repository.definition.key), [self]);
  return showItem(call, row, model as EntityModel<Row>);
}
