import { attempt } from '../core/attempt.js';
import type { TypeOrRel } from '../core/model/model-types.js';
import { isSameOrSubclass, type Type } from '../core/model/type.js';
import { controllersFor, exposedControllers } from '../linking/exposed-resources.js';
import { SWAGGER_EXTENSION } from '../nest/nest-internals.js';
import { type HateoasApplication, perApplication } from '../request/hateoas-application.js';
import { handlerOf } from '../routes/route.js';
import { byType } from './by-type.js';
import { type Answer, declarationsOf } from './declarations.js';
import { payloadNameOf } from './hal-schema.js';
import { HandlerIds } from './handler-ids.js';
import { undocumentedInput } from './input-rules.js';
import { isDocumented } from './is-documented.js';
import { type ModelDocs, PAGE_LINKS } from './model-docs.js';
import { commonNote, type Hypermedia, joined, NOTE_KEY, type ResourceNote } from './resource-note.js';

type OwnedAnswer = Answer & { readonly controller: Type };

/** The links and forms that an application declares. OpenAPI and `checkLinks` read the same notes. */
export class DeclaredResources {
  readonly ids: HandlerIds;
  private readonly answers = new Map<Type, OwnedAnswer[]>();
  private readonly notes = new Map<string, ResourceNote>();
  private readonly processors: readonly Type[];
  private exposed: ReadonlyMap<TypeOrRel, Type> | undefined;
  private byType: ((type: TypeOrRel) => readonly OwnedAnswer[]) | undefined;

  private constructor(private readonly application: HateoasApplication) {
    this.ids = new HandlerIds(application);
    this.processors = [...application.modules.values()]
      .flatMap(({ providers }) => [...providers.values()].map(({ metatype }) => metatype as Type))
      .filter((each) => declarationsOf(each).length > 0 && !application.routes.has(each));
  }

  static readonly of = perApplication((application) => new DeclaredResources(application));

  add(controller: Type, answer: Answer): void {
    this.answers.set(controller, [...(this.answers.get(controller) ?? []), { ...answer, controller }]);
  }

  /** Once every answer has been added, this writes the notes where `@nestjs/swagger` reads extensions. */
  publish(): void {
    for (const [controller, answers] of this.answers)
      for (const key of new Set(answers.map((each) => each.key))) {
        const note = handlerOf(controller, key) && this.noteOf(controller, key);
        if (!note) continue;
        const id = this.ids.assign(controller, key);
        const earlier = this.notes.get(id);
        this.notes.set(id, earlier ? commonNote(earlier, note) : note);
      }
    const { routes } = this.application;
    for (const [id, key] of this.ids.handlers) {
      const handler = handlerOf(key.controller, key.method)!;
      const others = Reflect.getMetadata(SWAGGER_EXTENSION, handler) as object | undefined;
      const inputIn = (source: 'body' | 'query'): object | undefined =>
        this.ids.takingInput.has(id) ? undocumentedInput(routes.get(key), source) : undefined;
      const note = {
        id,
        answer: this.notes.get(id),
        get takesBody() {
          return routes.get(key).parameters.some(({ source }) => source === 'body') || undefined;
        },
        get body() {
          return inputIn('body');
        },
        get query() {
          return inputIn('query');
        },
      };
      Reflect.defineMetadata(SWAGGER_EXTENSION, { ...others, [NOTE_KEY]: note }, handler);
    }
  }

  answerOf(id: string | undefined): ResourceNote | undefined {
    return id === undefined ? undefined : this.notes.get(id);
  }

  private noteOf(controller: Type, key: string): ResourceNote | undefined {
    const own = this.answers.get(controller)!.filter((each) => each.key === key);
    const { kind, type, docs, mayBeList } = own[0]!;
    const entity = this.entity(type, docs.memberForms ? undefined : controller);
    const declared = (answers: readonly Answer[]): Hypermedia[] =>
      answers.map((each) => this.hypermedia(each.docs, controller));
    if (kind !== 'entity') {
      const implied = {
        // A slice is described as a collection, so each of them may have pages.
        links: Object.fromEntries(Object.keys(PAGE_LINKS).map((rel) => [rel, {}])),
        embedded: { [this.application.names.collectionRel(type)]: entity },
      };
      return {
        kind,
        title: entity.title,
        ...joined([...declared(own), implied, ...this.added(type, false)]),
      };
    }
    if (mayBeList) {
      // With no declaration of its links, a type would refuse all those that its assembler adds.
      if (entity.like === undefined) return undefined;
      const itemsRel = this.application.names.collectionRel(type);
      const list = { embedded: { [itemsRel]: { ...entity, isList: true } } };
      return { ...entity, itemsRel, ...joined([entity, list, ...this.added(type, false)]) };
    }
    if (docs.memberForms)
      return {
        ...entity,
        get mayBeEmpty() {
          return docs.mayBeEmpty?.();
        },
      };
    const declaring = [...own.filter(declares), ...this.declaring(type, controller)];
    if (declaring.length === 0) return entity;
    return { ...entity, like: undefined, ...joined([...declared(declaring), ...this.added(type, true)]) };
  }

  /** An entity is as its own controller declares it, or else as the one that exposes it does, or else as any does. */
  private entity(type: TypeOrRel, own?: Type): ResourceNote {
    const { application } = this;
    // EntityLinks reports two controllers that expose one type.
    this.exposed ??= attempt(() => exposedControllers(application)) ?? new Map();
    const exposing = controllersFor(type, this.exposed, application.names).map(
      ({ controller }) => controller,
    );
    const home =
      [...(own ? [own] : []), ...exposing].find((each) => this.declaring(type, each).length > 0) ??
      this.answersOf(type).find(({ controller }) => this.declaring(type, controller).length > 0)?.controller;
    const like = home && this.declaring(type, home)[0]!;
    // An association may know its target by the rel alone.
    const known = typeof type === 'string' ? (like?.type ?? type) : type;
    return {
      kind: 'entity',
      title: typeof known === 'string' ? known : known.name,
      schema: payloadNameOf(known),
      ...(like ? { like: this.ids.assign(home, like.key) } : joined(this.added(type, true))),
    };
  }

  private answersOf(type: TypeOrRel): readonly OwnedAnswer[] {
    this.byType ??= byType([...this.answers.values()].flat(), this.application.names);
    return this.byType(type);
  }

  private declaring(type: TypeOrRel, controller: Type): Answer[] {
    return (this.answers.get(controller) ?? []).filter(
      (each) =>
        each.kind === 'entity' &&
        declares(each) &&
        this.application.names.isSame(each.type, type) &&
        isDocumented(controller, handlerOf(controller, each.key)),
    );
  }

  /** What others add to a type: processors their links and forms, and associations the forms of their members. */
  private added(type: TypeOrRel, isEntity: boolean): Hypermedia[] {
    const isOfType = (each: Answer): boolean => this.application.names.isSame(each.type, type);
    const isBaseOf = ({ type: base }: Answer): boolean =>
      typeof type !== 'string' && typeof base !== 'string' && isSameOrSubclass(type, base);
    const ofProcessors = this.processors.flatMap((processor) =>
      declarationsOf(processor)
        .filter((each) => (each.kind === 'entity') === isEntity && (isOfType(each) || isBaseOf(each)))
        .map(({ docs: { links, forms } }) => this.hypermedia({ links, forms }, processor)),
    );
    if (!isEntity) return ofProcessors;
    const names = this.answersOf(type).flatMap(({ docs, controller }) =>
      Object.keys(this.ids.forms(docs.memberForms, controller)),
    );
    // Each association has a handler of its own for them.
    return [...ofProcessors, { forms: Object.fromEntries(names.map((name) => [name, {}])) }];
  }

  private hypermedia({ links, forms, embedded = {} }: ModelDocs, own: Type): Hypermedia {
    return {
      links: this.ids.links(links, own),
      forms: this.ids.forms(forms, own),
      embedded: Object.fromEntries(
        Object.entries(embedded).map(([rel, type]) => [
          rel,
          { ...this.entity([type].flat()[0]!), isList: Array.isArray(type) || undefined },
        ]),
      ),
    };
  }
}

function declares({ docs: { links, forms, embedded } }: Answer): boolean {
  return !!(links ?? forms ?? embedded);
}
