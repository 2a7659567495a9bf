import { BadRequestException, ForbiddenException } from '@nestjs/common';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import { handlingOf } from '../../response/handling/handling.js';
import { sendEntityTag } from '../../response/preconditions/entity-tags.js';
import { atIndex } from '../http/indexed-error.js';
import { stateOfItem } from '../http/preconditions.js';
import { checkBody } from '../http/request-body.js';
import { showItem } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import type { Row, SimpleWrite } from '../store/store.js';
import { type BodyPlan, planBody } from '../bodies/body-plan.js';
import { asWrite, attemptWrite, untilWritten } from './attempts.js';
import { planAll } from './link-plan.js';
import { claimLinks } from './link-writes.js';
import { NamedRows } from './named-rows.js';
import { Parent } from './parent.js';
import { type Wish, wishesOf } from './relinking.js';
import { blameItem, hasWriteHooks, isFinal, isOneRow, type Plan, RowWrite } from './row-write.js';
import { savedModels } from './saved-models.js';
import { saving } from './save-all.js';

export const MAX_ITEMS = 1000;

/** A body for a new row, checked as far as it can be without looking up other rows. */
interface Checked {
  readonly plan: BodyPlan;
  readonly wishes: readonly Wish[];
  /** Its place in an array. */
  readonly index?: number;
}

export function createItem(call: Call, body: unknown): Promise<EntityModel<Row>> {
  const { repository, request } = call;
  const parent = Parent.take(call);
  return asWrite(call, async () => {
    const rows = await insertAll([await check(body, call)], call, parent);
    setResponseHeader(request.response, 'Location', repository.address.link(rows[0]!).href);
    if (parent?.showsWholeMember) sendEntityTag(stateOfItem(rows[0]!, repository.shape), request);
    return showItem(call, rows[0]!, (await savedModels(rows, call))[0]!);
  });
}

/** Creates the rows in their order, each as a request of its own would, and all or none. */
export function createItems(call: Call, bodies: readonly unknown[]): Promise<CollectionModel<object>> {
  if (bodies.length === 0 || bodies.length > MAX_ITEMS)
    throw new BadRequestException(
      `The body must have from 1 to ${MAX_ITEMS} items, but has ${bodies.length}.`,
    );
  return asWrite(call, async () => {
    const indexed = bodies.map((body, index) => ({ body, index }));
    const admitted = await pastGuards(await mapItems(indexed, call, ({ body }) => checkBody(body)), call);
    const checked = await mapItems(indexed, call, async ({ index }) => ({
      ...(await check(admitted[index], call)),
      index,
    }));
    const models = await savedModels(await insertAll(checked, call), call);
    return new CollectionModel<object>(models).withType(call.repository.store.type);
  });
}

function insertAll(items: readonly Checked[], call: Call, parent?: Parent): Promise<Row[]> {
  const { parentRoute, store } = call.repository;
  if (parentRoute && !parent)
    throw new BadRequestException(
      `A ${store.type.name} can only be created with POST ${parentRoute.variants[0]!.pattern.source}.`,
    );
  const wishes = items.flatMap((item) => item.wishes);
  const attempt = async (): Promise<Row[] | undefined> => {
    const named = await NamedRows.of(wishes, call.request);
    const plans = await mapItems(items, call, (item) => planOf(item, named, call, parent));
    const links = plans.flatMap((plan) => plan.links);
    return attemptWrite(call, links, simpleWriteOf(plans, call), async (work) => {
      parent?.claim(work.locks);
      for (const each of links) claimLinks(each, work.locks);
      await work.locks.acquire();
      return saving(
        plans.map((plan) => new RowWrite(plan, work)),
        work,
      );
    });
  };
  return untilWritten(call, attempt, () => wishes.length > 0);
}

function simpleWriteOf([plan, ...others]: readonly Plan[], call: Call): SimpleWrite | undefined {
  if (others.length > 0 || !isOneRow(plan!) || hasWriteHooks(call)) return undefined;
  return isFinal(call, plan!.values) ? 'insert' : 'row';
}

/** One after the other. An error says which item of an array it is about. */
async function mapItems<T extends { readonly index?: number }, R>(
  items: readonly T[],
  call: Call,
  step: (item: T) => MaybePromise<R>,
): Promise<R[]> {
  const results: R[] = [];
  try {
    for (const item of items) results.push(await step(item));
  } catch (error) {
    throw blameItem(error, items[results.length]!.index, call);
  }
  return results;
}

async function check(body: unknown, call: Call): Promise<Checked> {
  const plan = await planBody('create', checkBody(body), call.repository.shape);
  await checkUnnamedLinks(plan, call);
  return { plan, wishes: await wishesOf(plan, call) };
}

async function planOf(
  { plan, wishes, index }: Checked,
  named: NamedRows,
  call: Call,
  parent?: Parent,
): Promise<Plan> {
  const relinkings = await named.resolveAll(wishes);
  const links = await planAll(parent?.othersAmong(relinkings) ?? relinkings, undefined, call);
  return {
    kind: 'create',
    values: plan.values,
    input: plan.input,
    links,
    index,
    parent: await parent?.plan(call.request),
  };
}

/** A guard that checks or cleans the body has seen only the array. */
async function pastGuards(
  bodies: readonly Row[],
  { repository, request }: Call,
): Promise<readonly unknown[]> {
  const route = repository.route('create');
  if (handlingOf(request)?.endpoint.name !== route.name) return bodies;
  const link = repository.collectionLink('create', request);
  const admitted = await repository.surroundings.inquiry.admitted({ route, request }, link, bodies);
  if (admitted.length === bodies.length) return admitted;
  throw atIndex(new ForbiddenException('You may not create this item.'), admitted.length);
}

/** It is `write` that lets a POST set an association that its DTO does not name, and `update` guards that. */
async function checkUnnamedLinks({ links }: BodyPlan, { repository, request }: Call): Promise<void> {
  for (const [{ schema, name }, references] of links) {
    if (schema || references.length === 0) continue;
    const route = repository.route(repository.associations.get(name)!.handlers.set);
    const body = references.map(({ sent }) => sent);
    const outcome = await repository.surroundings.inquiry.once({ route, request, body });
    if (!outcome)
      throw new ForbiddenException(
        `"${name}" cannot be set before the item exists. Create it, and then link it.`,
      );
    if (!('value' in outcome)) throw new ForbiddenException(`You may not set "${name}".`);
  }
}
