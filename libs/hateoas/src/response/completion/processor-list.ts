import type { ModulesContainer } from '@nestjs/core';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { classOf } from '../../core/model/type.js';
import { type InstanceWrapper, STATIC_CONTEXT } from '../../nest/nest-internals.js';
import { type InstanceSource, instanceSourceOf, isSingleton } from '../../nest/provider-instances.js';
import { perApplication } from '../../request/hateoas-application.js';
import {
  type ProcessorTarget,
  processorTargetsOf,
  type RepresentationModelProcessor,
} from './model-processor.decorator.js';

export interface Processor extends ProcessorTarget {
  readonly name: string;
  readonly instance: InstanceSource<RepresentationModelProcessor<RepresentationModel>>;
}

export const processorsOf = perApplication(({ modules }) => new Processors(modules));

/** The providers marked `@ModelProcessor`, in their order, those of lazy modules too. */
class Processors {
  private all: readonly Processor[] = [];
  private modulesSeen = 0;

  constructor(private readonly modules: ModulesContainer) {}

  current(): readonly Processor[] {
    if (this.modules.size !== this.modulesSeen) this.find();
    return this.all;
  }

  find(): void {
    const found = new Map<Function, Processor[]>();
    let isComplete = true;
    for (const { providers } of this.modules.values()) {
      // Nest lists a lazy module before it has read its providers, and those before it has made them.
      isComplete &&= providers.size > 0;
      for (const wrapper of providers.values()) {
        const provider = providerClassOf(wrapper);
        const targets = provider && !found.has(provider) ? processorTargetsOf(provider) : [];
        const isStatic = isSingleton(wrapper);
        const isMade = !isStatic || wrapper.getInstanceByContextId(STATIC_CONTEXT).isResolved;
        isComplete &&= Boolean(isMade);
        if (targets.length === 0 || !isMade) continue;
        if (isStatic && !(wrapper.instance as { process?: unknown }).process)
          throw new TypeError(
            `${provider!.name} is marked @ModelProcessor but has no process(model) method. Add one.`,
          );
        found.set(
          provider!,
          targets.map((target) => ({ ...target, name: provider!.name, instance: instanceSourceOf(wrapper) })),
        );
      }
    }
    this.all = [...found.values()].flat().sort((left, right) => left.order - right.order);
    if (isComplete || this.modulesSeen === 0) this.modulesSeen = this.modules.size;
  }
}

function providerClassOf(wrapper: InstanceWrapper): Function | undefined {
  const { metatype, instance, inject } = wrapper as {
    metatype: unknown;
    instance: unknown;
    inject?: unknown;
  };
  const provider =
    metatype && !inject ? metatype : typeof instance === 'object' && instance && classOf(instance);
  return typeof provider === 'function' ? provider : undefined;
}
