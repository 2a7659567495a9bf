import { type ContextId, ContextIdFactory, ModuleRef, type ModulesContainer } from '@nestjs/core';
import { attempt } from '../core/attempt.js';
import { prototypeChain } from '../core/model/type.js';
import type { InstanceWrapper } from './nest-internals.js';

export type ContextSource = (moduleRef: ModuleRef) => ContextId;

/** Gives a provider's instance. It calls `contextFor` only if the provider is request-scoped or transient. */
export type InstanceSource<T> = (contextFor: ContextSource) => T | Promise<T>;

export function isSingleton(wrapper: InstanceWrapper): boolean {
  return wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
}

export function instanceSourceOf<T>(wrapper: InstanceWrapper): InstanceSource<T> {
  if (isSingleton(wrapper)) return () => wrapper.instance as T;
  const moduleRef = wrapper.host!.getProviderByKey<ModuleRef>(ModuleRef).instance;
  return (contextFor) => moduleRef.resolve<T>(wrapper.token, contextFor(moduleRef), { strict: true });
}

/** The objects that Nest has made. It leaves out a proxy that throws when looked at, as those of `nestjs-cls` can. */
export function instancesIn(modules: ModulesContainer, kind: 'providers' | 'injectables'): object[] {
  return [...modules.values()]
    .flatMap((module) => [...module[kind].values()])
    .map(({ instance }): unknown => instance)
    .filter((each): each is object => typeof each === 'object' && !!attempt(() => prototypeChain(each)[0]));
}

/** The context in which a request's own providers are made. */
export function contextIdOf(request: object, moduleRef: ModuleRef): ContextId {
  const contextId = ContextIdFactory.getByRequest(request);
  // Nest has registered the request only if the controller is request-scoped too.
  if (contextId !== ContextIdFactory.getByRequest(request))
    moduleRef.registerRequestByContextId(request, contextId);
  return contextId;
}
