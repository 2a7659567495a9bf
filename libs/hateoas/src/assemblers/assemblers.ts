import { Inject, Injectable } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { type TypeOrRel, typeText } from '../core/model/model-types.js';
import { classOf, prototypeChain, type Type } from '../core/model/type.js';
import { instancesIn } from '../nest/provider-instances.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import { assembledBy, RepresentationModelAssembler, typeModelsOf } from './representation-model-assembler.js';
import { attempt } from '../core/attempt.js';
import { goesByRel } from '../core/relation/relation-names.js';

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
    const { names } = this.application;
    for (const key of typeof wanted === 'function' ? prototypeChain(wanted) : [wanted])
      assembler ??= this.only(wanted, (type) => type === key);
    for (const rel of assembler ? [] : names.relsOf(wanted))
      assembler ??= this.only(
        wanted,
        (type) => (goesByRel(type) || goesByRel(wanted)) && names.relsOf(type)[0] === rel,
      );
    if (assembler) this.found.set(wanted, assembler);
    return assembler;
  }

  private only(wanted: TypeOrRel, fits: (type: TypeOrRel) => boolean): Assembler | undefined {
    const fitting = this.all().filter((each) => fits(assembledBy(each)!));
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
