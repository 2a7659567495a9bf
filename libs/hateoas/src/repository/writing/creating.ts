import { BadRequestException, ConflictException, ForbiddenException } from '@nestjs/common';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import { handlingOf } from '../../response/handling/handling.js';
import { atIndex } from '../http/indexed-error.js';
import { answerTo } from '../http/refusals.js';
import { checkBody } from '../http/request-body.js';
import { showItem } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import { Refusal } from '../store/refusal.js';
import type { Row } from '../store/store.js';
import { type BodyPlan, planBody } from '../bodies/body-plan.js';
import { carryOut, withTransactions } from './carry-out.js';
import { planAll } from './link-plan.js';
import { NamedRows } from './named-rows.js';
import { Parent } from './parent.js';
import { type Wish, wishesOf } from './relinking.js';
import { finalRows, type Plan, readBack, RowWrite } from './row-write.js';
import { savedModels } from './saved-models.js';

export const MAX_ITEMS = 1000;

/** A body for a new row, checked as far as it can be without looking up other rows. */
interface Checked {
  readonly plan: BodyPlan;
  readonly wishes: readonly Wish[];
}

export async function createItem(call: Call, body: unknown): Promise<EntityModel<Row>> {
  const { repository, request } = call;
  const parent = Parent.take(call);
  const saved = await carryOut(call, undefined, async () => {
    const checked = await check(body, call);
    return planOf(checked, await NamedRows.of(checked.wishes, request), call, parent);
  });
  setResponseHeader(request.response, 'Location', repository.address.link(saved).href);
  return showItem(call, saved, (await savedModels([saved], call))[0]!);
}

/** Creates the rows in their order, each as a request of its own would, and all or none. */
export async function createItems(call: Call, bodies: readonly unknown[]): Promise<CollectionModel<object>> {
  const { repository, request } = call;
  if (bodies.length === 0 || bodies.length > MAX_ITEMS)
    throw new BadRequestException(
      `The body must have from 1 to ${MAX_ITEMS} items, but has ${bodies.length}.`,
    );
  const forEach = async <T, R>(
    items: readonly T[],
    step: (item: T, index: number) => MaybePromise<R>,
  ): Promise<R[]> => {
    const results: R[] = [];
    try {
      for (const [index, item] of items.entries()) results.push(await step(item, index));
    } catch (error) {
      throw atIndex(
        error instanceof Refusal ? answerTo(error, repository.shape, request) : error,
        results.length,
      );
    }
    return results;
  };
  const admitted = await pastGuards(await forEach(bodies, checkBody), call);

  const rows = await withTransactions(call, async (inTransaction) => {
    const checked = await forEach(admitted, (body) => check(body, call));
    const named = await NamedRows.of(
      checked.flatMap(({ wishes }) => wishes),
      request,
    );
    const plans = await forEach(checked, (each) => planOf(each, named, call));
    return inTransaction(async (manager) => {
      const writes = plans.map((plan) => new RowWrite(plan, call, manager));
      // A hook may count on all that the hooks of the rows before it have done.
      const hasHooks = writes.some((write) => write.hasHooks);
      const concluded = async (write: RowWrite, row: Row | undefined): Promise<Row> => {
        await write.conclude(row);
        return row!;
      };
      const early = await forEach(writes, async (write) => {
        if (!(await write.lock()))
          throw new ConflictException(
            'An earlier item, or another request, has changed a link that this item names.',
          );
        await write.save();
        return hasHooks && concluded(write, (await readBack([write], call))[0]);
      });
      const saved = hasHooks
        ? (early as Row[])
        : await forEach(await readBack(writes, call), (row, index) => concluded(writes[index]!, row));
      return finalRows(writes, saved, call);
    });
  });
  const models = await savedModels(rows, call);
  return new CollectionModel<object>(models).withType(repository.store.type);
}

async function check(body: unknown, call: Call): Promise<Checked> {
  const plan = await planBody('create', checkBody(body), call.repository.shape);
  await checkUnnamedLinks(plan, call);
  return { plan, wishes: await wishesOf(plan, call) };
}

async function planOf(
  { plan, wishes }: Checked,
  named: NamedRows,
  call: Call,
  parent?: Parent,
): Promise<Plan> {
  const relinkings = await named.resolveAll(wishes);
  const links = await planAll(parent?.othersAmong(relinkings) ?? relinkings, undefined, call);
  return { kind: 'create', values: plan.values, input: plan.input, links, parent: parent?.steps };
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
