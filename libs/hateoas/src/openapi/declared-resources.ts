import { hash } from 'node:crypto';
import { attempt } from '../core/attempt.js';
import type { TypeOrRel } from '../core/model/model-types.js';
import type { Type } from '../core/model/type.js';
import { controllersFor, exposedControllers } from '../linking/exposed-resources.js';
import { checkInvocation } from '../linking/method-on.js';
import { SWAGGER_EXTENSION } from '../nest/nest-internals.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { linkError } from '../routes/link-error.js';
import { handlerOf, routeName } from '../routes/route.js';
import { isDocumented } from './is-documented.js';
import { payloadNameOf } from './hal-schema.js';
import {
  formDocsOf,
  type Handler,
  linkDocsOf,
  type ModelDocs,
  type ModelKind,
  PAGE_LINKS,
} from './model-docs.js';
import { openVariablesOf } from './open-variables.js';
import { commonNote, type FormNote, type LinkNote, NOTE_KEY, type ResourceNote } from './resource-note.js';

/** What one decorator says that a handler answers with. */
export interface Answer {
  readonly key: string;
  readonly kind: ModelKind;
  readonly type: TypeOrRel;
  readonly docs: ModelDocs;
}

const ofApplications = new WeakMap<HateoasApplication, DeclaredResources>();

/** The links and forms that an application's handlers declare. OpenAPI and `checkLinks` read the same notes. */
export class DeclaredResources {
  private readonly answers = new Map<Type, Answer[]>();
  private readonly ids = new Map<Function, string>();
  private readonly handlers = new Map<string, { controller: Type; method: string }>();
  private readonly notes = new Map<string, ResourceNote>();
  private exposed: ReadonlyMap<TypeOrRel, Type> | undefined;

  private constructor(private readonly application: HateoasApplication) {}

  static of(application: HateoasApplication): DeclaredResources {
    if (!ofApplications.has(application)) ofApplications.set(application, new DeclaredResources(application));
    return ofApplications.get(application)!;
  }

  add(controller: Type, answer: Answer): void {
    this.answers.set(controller, [...(this.answers.get(controller) ?? []), answer]);
  }

  /** Once every answer has been added, this writes the notes where `@nestjs/swagger` reads extensions. */
  publish(): void {
    for (const [controller, answers] of this.answers)
      for (const key of new Set(answers.map((each) => each.key))) {
        if (!handlerOf(controller, key)) continue;
        const id = this.identified(controller, key);
        const [earlier, note] = [this.notes.get(id), this.noteOf(controller, key)];
        this.notes.set(id, earlier ? commonNote(earlier, note) : note);
      }
    const { routes } = this.application;
    for (const [handler, id] of this.ids) {
      const others = Reflect.getMetadata(SWAGGER_EXTENSION, handler) as object | undefined;
      const key = this.handlers.get(id)!;
      const note = {
        id,
        answer: this.notes.get(id),
        get takesBody() {
          return routes.get(key).parameters.some(({ source }) => source === 'body') || undefined;
        },
      };
      Reflect.defineMetadata(SWAGGER_EXTENSION, { ...others, [NOTE_KEY]: note }, handler);
    }
  }

  idOf(handler: Function): string | undefined {
    return this.ids.get(handler);
  }

  nameOf(id: string): string {
    const { controller, method } = this.handlers.get(id)!;
    return routeName(controller, method);
  }

  answerOf(id: string | undefined): ResourceNote | undefined {
    return id === undefined ? undefined : this.notes.get(id);
  }

  /** A collection's processor adds its links to every list of a type, and a generated list cannot declare them. */
  linksOfLists(title: string): Record<string, LinkNote> {
    const lists = [...this.notes.values()].filter((each) => each.kind !== 'entity' && each.title === title);
    return Object.fromEntries(lists.flatMap((each) => Object.keys(each.links!).map((rel) => [rel, {}])));
  }

  /** Controllers of two versions often share their class's name. */
  private identified(controller: Type, method: string): string {
    const handler = handlerOf(controller, method)!;
    if (!this.ids.has(handler)) {
      let id = routeName(controller, method);
      do id = hash('sha256', id).slice(0, 12);
      while (this.handlers.has(id));
      this.ids.set(handler, id);
      this.handlers.set(id, { controller, method });
    }
    return this.ids.get(handler)!;
  }

  private noteOf(controller: Type, key: string): ResourceNote {
    const own = this.answers.get(controller)!.filter((each) => each.key === key);
    const { kind, type, docs } = own[0]!;
    const { memberForms } = docs;
    const entity = memberForms
      ? { ...this.entity(type), forms: this.forms(memberForms, controller) }
      : this.entity(type, controller);
    if (kind === 'entity' && memberForms)
      return {
        ...entity,
        get mayBeEmpty() {
          return docs.mayBeEmpty?.();
        },
      };
    if (kind === 'entity') {
      const declaring = [...own.filter(declares), ...this.declaring(type, controller)];
      return declaring.length > 0
        ? { ...entity, like: undefined, ...this.merged(declaring, controller) }
        : entity;
    }
    const { links, forms, embedded } = this.merged(own, controller);
    // A slice is described as a collection, so each of them may have pages.
    const implied = Object.fromEntries(Object.keys(PAGE_LINKS).map((rel) => [rel, {}]));
    const items = { [this.application.names.collectionRel(type)]: entity };
    return {
      kind,
      title: entity.title,
      links: { ...implied, ...links },
      forms,
      embedded: { ...items, ...embedded },
    };
  }

  /** An entity is as its own controller declares it, or else as the one that exposes it does, or else as any does. */
  private entity(type: TypeOrRel, own?: Type): ResourceNote {
    const { application } = this;
    // EntityLinks reports two controllers that expose one type.
    this.exposed ??= attempt(() => exposedControllers(application)) ?? new Map();
    const exposing = controllersFor(type, this.exposed, application.names).map(
      ({ controller }) => controller,
    );
    const home = [...(own ? [own] : []), ...exposing, ...this.answers.keys()].find(
      (each) => this.declaring(type, each).length > 0,
    );
    const like = home && this.declaring(type, home)[0]!;
    // An association may know its target by the rel alone.
    const known = typeof type === 'string' ? (like?.type ?? type) : type;
    return {
      kind: 'entity',
      title: typeof known === 'string' ? known : known.name,
      schema: payloadNameOf(known),
      like: like && this.identified(home, like.key),
    };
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

  /** The first to name a rel's handler wins. */
  private merged(
    answers: readonly Answer[],
    controller: Type,
  ): Pick<ResourceNote, 'links' | 'forms' | 'embedded'> {
    const links = new Map<string, LinkNote>();
    const embedded = new Map<string, ResourceNote>();
    let forms = {};
    for (const { docs } of answers) {
      for (const [rel, given] of Object.entries(docs.links ?? {}))
        if (!links.get(rel)?.to) links.set(rel, this.link(given, controller));
      for (const [rel, type] of Object.entries(docs.embedded ?? {}))
        if (!embedded.has(rel))
          embedded.set(rel, { ...this.entity([type].flat()[0]!), isList: Array.isArray(type) || undefined });
      forms = { ...this.forms(docs.forms, controller), ...forms };
    }
    return { links: Object.fromEntries(links), forms, embedded: Object.fromEntries(embedded) };
  }

  private link(given: Parameters<typeof linkDocsOf>[0], controller: Type): LinkNote {
    const { to, templated } = linkDocsOf(given);
    const name = to && this.target(to, controller);
    if (!to || !name || !templated) return { to: name };
    const { application } = this;
    return {
      to: name,
      // Routes are not final yet.
      get variables() {
        return openVariablesOf(to(controller), application);
      },
    };
  }

  private forms(all: ModelDocs['forms'] = {}, controller: Type): Record<string, FormNote> {
    return Object.fromEntries(
      Object.entries(all).flatMap(([name, given]) => {
        const { to, ...rest } = formDocsOf(given);
        const id = this.target(to, controller);
        // The application keeps that route out of OpenAPI.
        if (id === undefined && this.application.routes.has(to(controller).controller)) return [];
        return [[name, { to: id, ...rest }]];
      }),
    );
  }

  /** None for a controller that this application lacks, as in the test of one module, or that OpenAPI leaves out. */
  private target(to: Handler, own: Type): string | undefined {
    const { controller, method } = checkInvocation(
      to(own),
      `A link or form in the description of ${own.name}`,
    );
    const handler = handlerOf(controller, method);
    if (!handler)
      throw linkError(
        routeName(controller, method),
        `it is not a route, but ${own.name} describes it as one.`,
      );
    const isKnown = this.application.routes.has(controller) && isDocumented(controller, handler);
    return isKnown ? this.identified(controller, method) : undefined;
  }
}

function declares({ docs: { links, forms, embedded } }: Answer): boolean {
  return !!(links ?? forms ?? embedded);
}
