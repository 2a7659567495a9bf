import { hash } from 'node:crypto';
import type { Type } from '../core/model/type.js';
import { checkInvocation } from '../linking/method-on.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { linkError } from '../routes/link-error.js';
import { handlerOf, routeName } from '../routes/route.js';
import { isDocumented } from './is-documented.js';
import { formDocsOf, type Handler, linkDocsOf, type ModelDocs } from './model-docs.js';
import { openVariablesOf } from './open-variables.js';
import type { FormNote, LinkNote } from './resource-note.js';

/** Gives each handler that a declaration names the id by which notes refer to it. */
export class HandlerIds {
  readonly handlers = new Map<string, { controller: Type; method: string }>();
  /** The ids of the handlers to which a client gives values, by a form or a template. */
  readonly takingInput = new Set<string>();
  private readonly ids = new Map<Function, string>();

  constructor(private readonly application: HateoasApplication) {}

  /** Controllers of two versions often share their class's name. */
  assign(controller: Type, method: string): string {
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

  idOf(handler: Function): string | undefined {
    return this.ids.get(handler);
  }

  nameOf(id: string): string {
    const { controller, method } = this.handlers.get(id)!;
    return routeName(controller, method);
  }

  /** @param own the class that declares them */
  links(all: ModelDocs['links'] = {}, own: Type): Record<string, LinkNote> {
    const { application } = this;
    return Object.fromEntries(
      Object.entries(all).map(([rel, given]): [string, LinkNote] => {
        const { to, templated } = linkDocsOf(given);
        const id = to && this.target(to, own);
        if (!to || !id || !templated) return [rel, { to: id }];
        this.takingInput.add(id);
        const note = {
          to: id,
          // Routes are not final yet.
          get variables() {
            return openVariablesOf(to(own), application);
          },
        };
        return [rel, note];
      }),
    );
  }

  forms(all: ModelDocs['forms'] = {}, own: Type): Record<string, FormNote> {
    return Object.fromEntries(
      Object.entries(all).flatMap(([name, given]) => {
        const { to, ...rest } = formDocsOf(given);
        const id = this.target(to, own);
        if (id !== undefined) this.takingInput.add(id);
        const isKeptOut = id === undefined && this.application.routes.has(to(own).controller);
        return isKeptOut ? [] : [[name, { to: id, ...rest }]];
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
    return isKnown ? this.assign(controller, method) : undefined;
  }
}
