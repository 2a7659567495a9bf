import type { ModulesContainer } from '@nestjs/core';
import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { isPlainObject } from '../../core/model/type.js';
type Storage = AsyncLocalStorage<unknown>;

/** The `AsyncLocalStorage`s that are providers or stand in a provider's field, as that of `nestjs-cls` does. */
export function findStorages(modules: ModulesContainer): Storage[] {
  const found = new Set<Storage>();
  for (const { providers, injectables } of modules.values()) {
    for (const wrapper of [...providers.values(), ...injectables.values()]) {
      const instance: unknown = wrapper.instance;
      // A proxy provider would run code for each question.
      if (typeof instance !== 'object' || instance === null || types.isProxy(instance)) continue;
      const fields = Object.values(Object.getOwnPropertyDescriptors(instance)).map(
        ({ value }): unknown => value,
      );
      for (const each of [instance, ...fields])
        if (!types.isProxy(each) && each instanceof AsyncLocalStorage) found.add(each as Storage);
    }
  }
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

/** Gives a way to run later work with the stores that are current now. */
export function capturedStores(storages: readonly Storage[]): <T>(work: () => T) => T {
  const stores = storages.map((storage) => storage.getStore());
  return (work) => storages.reduce((inner, storage, at) => () => storage.run(stores[at], inner), work)();
}

function copyStore(store: unknown, adopt: (member: unknown) => unknown): unknown {
  if (store instanceof Map) return new Map([...store].map(([key, member]) => [key, adopt(member)]));
  if (!isPlainObject(store)) return adopt(store);
  const copy: Record<PropertyKey, unknown> = { ...store };
  for (const key of Reflect.ownKeys(copy)) copy[key] = adopt(copy[key]);
  return copy;
}
