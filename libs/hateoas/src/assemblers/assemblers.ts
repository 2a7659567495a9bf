import { Inject, Injectable } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { attempt } from '../core/attempt.js';
import { type TypeOrRel, typeText } from '../core/model/model-types.js';
import { classOf, isSameOrSubclass, prototypeChain, type Type } from '../core/model/type.js';
import { goesByRel } from '../core/relation/relation-names.js';
import { instancesIn } from '../nest/provider-instances.js';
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
    let assembler = this.found.get(wanted);
    if (assembler) return assembler;
    for (const key of typeof wanted === 'function' ? prototypeChain(wanted) : [wanted])
      assembler ??= this.only(wanted, key);
    if (!assembler) {
      const byRel = this.sharingRel(wanted);
      if (new Set(byRel.map(classOf)).size === 1) assembler = byRel[0];
    }
    if (assembler) this.found.set(wanted, assembler);
    return assembler;
  }

  /** @internal The names of the assemblers that may be meant for a type for which none is found. */
  passedOver(type: Type): string[] {
    const scoped = [...this.application.modules.values()]
      .flatMap(({ providers }) => [...providers.values()])
      .filter(
        (each) =>
          isSameOrSubclass(each.metatype, RepresentationModelAssembler) &&
          (each.isTransient || !each.isDependencyTreeStatic()),
      );
    return [
      ...new Set([...this.sharingRel(type).map(classOf), ...scoped.map(({ metatype }) => metatype)]),
    ].map((each) => each!.name);
  }

  private sharingRel(wanted: TypeOrRel): Assembler[] {
    const { names } = this.application;
    const fits = (type: TypeOrRel, rel: string): boolean =>
      (goesByRel(type) || goesByRel(wanted)) && names.relsOf(type)[0] === rel;
    const byRel = names
      .relsOf(wanted)
      .map((rel) => this.all().filter((each) => fits(assembledBy(each)!, rel)));
    return byRel.find((found) => found.length > 0) ?? [];
  }

  private only(wanted: TypeOrRel, type: unknown): Assembler | undefined {
    const fitting = this.all().filter((each) => assembledBy(each) === type);
    // Several modules may provide one class.
    const classes = [...new Set(fitting.map(classOf))];
    if (classes.length < 2) return fitting[0];
    throw new Error(
      `${classes.map((each) => each!.name).join(' and ')} all assemble ${typeText(wanted)}. Keep one, or give each a rel of its own.`,
    );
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
