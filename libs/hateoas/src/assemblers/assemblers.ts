import { Inject, Injectable } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { attempt } from '../core/attempt.js';
import { type TypeOrRel, typeText } from '../core/model/model-types.js';
import { classOf, isSameOrSubclass, prototypeChain, type Type } from '../core/model/type.js';
import { goesByRel } from '../core/relation/relation-names.js';
import { instancesIn, isSingleton } from '../nest/provider-instances.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import { assembledBy, RepresentationModelAssembler, typeModelsOf } from './representation-model-assembler.js';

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
  private readonly application: HateoasApplication;
  private hasStarted = false;

  /** @internal */
  constructor(@Inject(APPLICATION) { application }: ApplicationRef) {
    this.application = application;
  }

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
    this.all().forEach(typeModelsOf);
  }

  /** @internal */
  find(typeOrRel: TypeOrRel): Assembler {
    const assembler = this.findIfAny(typeOrRel);
    if (assembler) return assembler;
    const name = typeText(typeOrRel);
    throw new Error(
      `No assembler is known for ${name}. Provide a RepresentationModelAssembler that calls super(${name}) and is not request-scoped.`,
    );
  }

  /** @internal */
  findIfAny(wanted: TypeOrRel): Assembler | undefined {
    if (this.found.has(wanted)) return this.found.get(wanted);
    const assembler = this.search(wanted);
    if (assembler) this.found.set(wanted, assembler);
    return assembler;
  }

  /** @internal The names of the assemblers that may be meant for a type for which none is found. */
  passedOver(type: Type): string[] {
    const scoped = [...this.application.modules.values()]
      .flatMap(({ providers }) => [...providers.values()])
      .filter((each) => isSameOrSubclass(each.metatype, RepresentationModelAssembler) && !isSingleton(each))
      .map(({ metatype }) => metatype!.name);
    return [...new Set([...classesOf(this.sharingRel(type, this.all())).map(({ name }) => name), ...scoped])];
  }

  private search(wanted: TypeOrRel): Assembler | undefined {
    const all = this.all();
    for (const type of typeof wanted === 'function' ? prototypeChain(wanted) : [wanted]) {
      const fitting = all.filter((each) => assembledBy(each) === type);
      const classes = classesOf(fitting);
      if (classes.length === 1) return fitting[0];
      if (classes.length > 1)
        throw new Error(
          `${classes.map(({ name }) => name).join(' and ')} all assemble ${typeText(wanted)}. Keep one, or give each a rel of its own.`,
        );
    }
    const byRel = this.sharingRel(wanted, all);
    return classesOf(byRel).length === 1 ? byRel[0] : undefined;
  }

  private sharingRel(wanted: TypeOrRel, all: readonly Assembler[]): Assembler[] {
    const { names } = this.application;
    const fits = (type: TypeOrRel, rel: string): boolean =>
      (goesByRel(type) || goesByRel(wanted)) && names.relsOf(type)[0] === rel;
    const byRel = names.relsOf(wanted).map((rel) => all.filter((each) => fits(assembledBy(each)!, rel)));
    return byRel.find((found) => found.length > 0) ?? [];
  }

  private all(): Assembler[] {
    const { modules } = this.application;
    const provided = instancesIn(modules, 'providers').filter(
      (each): each is Assembler =>
        each instanceof RepresentationModelAssembler && !!attempt(() => assembledBy(each)),
    );
    return [...provided, ...(generated.get(modules) ?? [])];
  }
}

/** Several modules may provide one class. */
function classesOf(assemblers: readonly Assembler[]): Type[] {
  return [...new Set(assemblers.map((each) => classOf(each)!))];
}
