import type { ModulesContainer } from '@nestjs/core';
import { AsyncLocalStorage } from 'node:async_hooks';
import { attempt } from '../../core/attempt.js';
import { isPlainObject } from '../../core/model/type.js';
import { instancesIn } from '../../nest/provider-instances.js';
type Storage = AsyncLocalStorage<unknown>;

/** The `AsyncLocalStorage`s that are providers or stand in a provider's field, as that of `nestjs-cls` does. */
export function findStorages(modules: ModulesContainer): Storage[] {
  const instances = [...instancesIn(modules, 'providers'), ...instancesIn(modules, 'injectables')];
  const fieldsOf = (instance: object): unknown[] =>
    Object.values(Object.getOwnPropertyDescriptors(instance)).map(({ value }): unknown => value);
  const found = new Set(
    instances
      .flatMap((instance) => [instance, ...(attempt(() => fieldsOf(instance)) ?? [])])
      .filter((each): each is Storage => attempt(() => each instanceof AsyncLocalStorage) ?? false),
  );
  return [...found];
}

/** Runs `work` with a copy of each current store, whose members have been through `adopt`. */
export function withOwnStores<T>(
  storages: readonly Storage[],
  adopt: (member: unknown) => unknown,
  work: () => T,
): T {
  if (storages.length === 0) return work();
  const [storage, ...others] = storages as [Storage, ...Storage[]];
  return storage.run(copyStore(storage.getStore(), adopt), () => withOwnStores(others, adopt, work));
}

/**
 * Call it before the guards run, and its result after. That gives a way to run later work with what they have stored,
 * and with what the caller has stored since, such as a transaction.
 */
export function capturingStores(storages: readonly Storage[]): () => <T>(work: () => T) => T {
  const before = storages.map((storage) => copyStore(storage.getStore(), (member) => member));
  return () => {
    const left = storages.map((storage) => storage.getStore());
    return (work) =>
      storages.reduce(
        (inner, storage, at) => () =>
          storage.run(withChanges(left[at], before[at], storage.getStore()), inner),
        work,
      )();
  };
}

/** Puts into a store what has changed from `before` to `now`. */
function withChanges(store: unknown, before: unknown, now: unknown): unknown {
  if (store instanceof Map && now instanceof Map) {
    for (const [key, member] of now)
      if (!(before instanceof Map && before.get(key) === member)) store.set(key, member);
  } else if (isPlainObject(store) && isPlainObject(now)) {
    for (const key of Reflect.ownKeys(now))
      if (Reflect.get(Object(before) as object, key) !== Reflect.get(now, key))
        Reflect.set(store, key, Reflect.get(now, key));
  } else if (now !== before) return now;
  return store;
}

function copyStore(store: unknown, adopt: (member: unknown) => unknown): unknown {
  if (store instanceof Map) return new Map([...store].map(([key, member]) => [key, adopt(member)]));
  if (!isPlainObject(store)) return adopt(store);
  const copy: Record<PropertyKey, unknown> = { ...store };
  for (const key of Reflect.ownKeys(copy)) copy[key] = adopt(copy[key]);
  return copy;
}
