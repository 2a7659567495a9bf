import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { CollectionModel } from '../../core/model/collection-model.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { classOf } from '../../core/model/type.js';
import type { Pageable } from '../../core/paging/pageable.js';
import type { ApplicationRef } from '../../request/hateoas-application.js';
import { currentRequest } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { asking } from '../associations/asking.js';
import type { Hooks } from '../associations/target-repository.js';
import { answerTo } from '../http/refusals.js';
import { listItems, readItem } from '../reading/reading.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { Refusal } from '../store/refusal.js';
import { runCommittedWork } from '../writing/change.js';
import { createItem, createItems } from '../writing/creating.js';
import { scopesAskedFor } from '../writing/orphans.js';
import { removeItem, updateItem } from '../writing/writing.js';
import { Repositories } from './repository-registry.js';

/** @internal The property that Nest injects the application into. */
export const OWN_APPLICATION = Symbol('application');

/** One write, as the hooks see it. */
export interface ChangeOf<T, Manager> {
  kind: 'create' | 'update' | 'remove' | 'link' | 'unlink';
  /** `beforeWrite` may change it, to set an owner, say. */
  entity: T;
  previous?: Readonly<T>;
  /** The association of a `link` or an `unlink`. */
  association?: string;
  /** The name of the action that makes this change. */
  action?: string;
  /** The validated body, where the write has one. It also holds the fields that are `inputOnly`. */
  input?: object;
  /** Use it for writes that belong to the same transaction. */
  manager: Manager;
  // oxlint-disable-next-line typescript/no-explicit-any -- the request type of the application's adapter
  request: any;
  /** Runs `work` once when the write is committed, and never if it is undone. An error in it is only logged. */
  afterCommit(work: () => unknown): void;
}

/** The handlers of a repository's controller. They can be linked to and overridden. */
export class RoutesOf<T, Where, Manager> {
  /** @param filter a value, or a list of them, for each filter, as in `{ 'year.gte': 1990 }` */
  list(filter?: object, pageable?: Pageable): Promise<CollectionModel<EntityModel<T>>> {
    return serve(this, (call) => listItems(call, filter, pageable)) as Promise<
      CollectionModel<EntityModel<T>>
    >;
  }

  /** @param key a value, or for a composite key an object with a field for each column */
  findOne(key: unknown): Promise<EntityModel<T>> {
    return serve(this, (call) => readItem(call, key)) as Promise<EntityModel<T>>;
  }

  /** With `bulk`, the body may be an array, and then the result is a `CollectionModel`. */
  create(body: unknown): Promise<EntityModel<T>> {
    const create = (call: Call): Promise<object> =>
      Array.isArray(body) && call.repository.definition.options.bulk
        ? createItems(call, body)
        : createItem(call, body);
    return serve(this, create, 'create') as Promise<EntityModel<T>>;
  }

  replace(key: unknown, body: unknown): Promise<EntityModel<T>> {
    return serve(this, (call) => updateItem(call, key, body, 'replace'), 'update') as Promise<EntityModel<T>>;
  }

  patch(key: unknown, body: unknown): Promise<EntityModel<T>> {
    return serve(this, (call) => updateItem(call, key, body, 'patch'), 'update') as Promise<EntityModel<T>>;
  }

  remove(key: unknown): Promise<void> {
    return serve(this, (call) => removeItem(call, key));
  }

  /** The rows that this caller may reach, on every path. All of them by default. */
  // oxlint-disable-next-line typescript/no-explicit-any -- lets an override declare the request type of its adapter
  protected scope(_request: any): Where | undefined | Promise<Where | undefined> {
    return undefined;
  }

  /** Runs inside the write's transaction. Throwing undoes the write. */
  protected beforeWrite(_change: ChangeOf<T, Manager>): void | Promise<void> {}

  /** Runs inside the write's transaction, when the row has been written. */
  protected afterWrite(_change: ChangeOf<T, Manager>): void | Promise<void> {}

  /** Override it to use the application's own transactions. A write runs in it, and so does each read that prepares one. */
  protected transaction<R>(work: (manager: Manager) => Promise<R>): Promise<R> {
    const request = currentRequest();
    return repositoryOf(this)
      .store.transaction((manager) => work(manager as Manager))
      .finally(() => request && runCommittedWork(request));
  }
}

/** @internal */
export function repositoryOf(controller: object): Repository {
  const type = classOf(controller)!;
  const own = (controller as { [OWN_APPLICATION]?: ApplicationRef })[OWN_APPLICATION];
  if (own) return Repositories.of(own.application).get(type);
  throw new Error(`${type.name} must be made by Nest, in an application that imports HateoasModule.`);
}

/** @internal Runs one operation within the caller's scope. */
export async function serve<R>(
  controller: object,
  operation: (call: Call) => MaybePromise<R>,
  needs?: 'create' | 'update',
): Promise<R> {
  const repository = repositoryOf(controller);
  const { checks, options } = repository.definition;
  if (needs && !options[needs]) throw checks.error(needs, 'must name what may be written');
  const request = currentRequest();
  if (!request)
    throw new Error(
      `The handlers of ${controller.constructor.name} run only within a request, whose caller decides their scope.`,
    );
  repository.surroundings.check(repository);
  const handling = handlingOf(request);
  // Also where this caller has no scope, because the next may have one.
  if (handling && repository.overrides('scope', controller)) handling.isPersonal = true;
  const hooks = controller as Hooks;
  const asked = request.isPartOfWrite && scopesAskedFor(request);
  const scope =
    asked && asked.has(repository)
      ? asked.get(repository)
      : repository.store.condition(await hooks.scope(asking.getStore()?.http ?? request.http), 'scope');
  try {
    return await operation({ repository, hooks, request, scope });
  } catch (error) {
    throw error instanceof Refusal ? answerTo(error, repository.shape, request) : error;
  }
}
