import { types } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { describeValue } from '../core/link/describe-value.js';
import { prototypeChain, type Type } from '../core/model/type.js';
import { ASSEMBLED, RepresentationModelAssembler } from './representation-model-assembler.js';
type Assembler = RepresentationModelAssembler<unknown>;

const generated = new WeakMap<ModulesContainer, Assembler[]>();

/** @internal For an assembler that is no provider. */
export function registerAssembler(modules: ModulesContainer, assembler: Assembler): void {
  generated.set(modules, [...(generated.get(modules) ?? []), assembler]);
}

/**
 * Finds an assembler by the type or rel that it gave to `super`, so that nothing has to import it.
 * @example return this.assemblers.of(Order).toModel(order);
 */
@Injectable()
export class Assemblers {
  private readonly found = new Map<Type | string, Assembler>();

  private hasStarted = false;

  /** @internal */
  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {}

  /** A subclass with no assembler of its own gets that of its parent. It may be called in a constructor. */
  of<T>(typeOrRel: Type<T> | string): RepresentationModelAssembler<T> {
    if (this.hasStarted) return this.find(typeOrRel) as RepresentationModelAssembler<T>;
    // Nest may not have made the assembler yet.
    return new Proxy(RepresentationModelAssembler.prototype as RepresentationModelAssembler<T>, {
      get: (_, key) => {
        if (key === 'then') return undefined;
        const assembler = this.find(typeOrRel);
        const member: unknown = Reflect.get(assembler, key);
        return typeof member === 'function' ? (member.bind(assembler) as unknown) : member;
      },
    });
  }

  /** @internal */
  onModuleInit(): void {
    this.hasStarted = true;
  }

  /** @internal */
  find(typeOrRel: Type | string): Assembler {
    const assembler = this.findIfAny(typeOrRel);
    if (assembler) return assembler;
    const name = nameOf(typeOrRel);
    throw new Error(
      `No assembler is known for ${name}. Provide a RepresentationModelAssembler that calls super(${name}) and is not request-scoped.`,
    );
  }

  /** @internal */
  findIfAny(typeOrRel: Type | string): Assembler | undefined {
    let assembler = this.found.get(typeOrRel);
    if (!assembler && (assembler = this.search(typeOrRel))) this.found.set(typeOrRel, assembler);
    return assembler;
  }

  private search(typeOrRel: Type | string): Assembler | undefined {
    const provided = [...this.modules.values()]
      .flatMap(({ providers }) => [...providers.values()])
      .map(({ instance }): unknown => instance)
      .filter(
        (instance) => !types.isProxy(instance) && instance instanceof RepresentationModelAssembler,
      ) as Assembler[];
    const all = [...provided, ...(generated.get(this.modules) ?? [])];

    for (const key of typeof typeOrRel === 'function' ? prototypeChain(typeOrRel) : [typeOrRel]) {
      const fitting = all.filter((each) => each[ASSEMBLED] === key);
      // Several modules may provide one class.
      const classes = [...new Set(fitting.map(({ constructor }) => constructor))];
      if (classes.length === 1) return fitting[0]!;
      if (classes.length > 1)
        throw new Error(
          `${classes.map((each) => each.name).join(' and ')} all assemble ${nameOf(typeOrRel)}. Keep one, or give each a rel of its own.`,
        );
    }
    return undefined;
  }
}

function nameOf(typeOrRel: Type | string): string {
  return typeof typeOrRel === 'function' ? typeOrRel.name : describeValue(typeOrRel);
}
