import type { ReadDocument } from '../client/documents/hal-document.js';
import { templateVariables } from '../core/link/uri-template.js';
import { withoutPrefix } from '../core/relation/curie-syntax.js';
import type { DeclaredResources } from '../openapi/declared-resources.js';
import { isDocumented } from '../openapi/is-documented.js';
import { type LinkNote, type ResourceNote, wholeNote } from '../openapi/resource-note.js';
import type { Route } from '../routes/route.js';
import type { Reference } from './references.js';

/** The library adds these by itself. */
const ALWAYS_ALLOWED = new Set(['curies', 'profile']);
const UNDESCRIBED: ResourceNote = { kind: 'entity', title: '' };

/** Compares what a handler sends with what it declares, and so with the types of a client. */
export class DeclarationCheck {
  /** @param routesAt the routes that a link or a form leads to */
  constructor(
    private readonly declared: DeclaredResources,
    private readonly routesAt: (reference: Reference) => readonly Route[],
  ) {}

  /** @param routes those that may have sent the document */
  faultsIn(document: ReadDocument, routes: readonly Route[]): Reference[] {
    const candidates = routes.filter(({ controller, handler }) => isDocumented(controller, handler));
    // A version in a header, or a host, may be what chose among them.
    const faults = candidates.map((route) =>
      this.compare(
        document,
        this.declared.answerOf(this.declared.ids.idOf(route.handler!)) ?? UNDESCRIBED,
        route.name,
      ),
    );
    return faults.sort((a, b) => a.length - b.length)[0] ?? [];
  }

  private compare(document: ReadDocument, note: ResourceNote, owner: string): Reference[] {
    const { links, forms, embedded } = wholeNote(note, (name) => this.declared.answerOf(name));
    const undeclared = (section: string): string =>
      `${note.like === undefined ? owner : this.declared.ids.nameOf(note.like)} does not declare it in "${section}"`;
    // A declaration would name, in OpenAPI, a route that is kept out of it.
    const unlessLeftOut = (sent: Reference, section: string): string | undefined =>
      this.routesAt({ method: 'GET', ...sent }).some(
        ({ controller, handler }) => !isDocumented(controller, handler),
      )
        ? undefined
        : undeclared(section);
    const ofLinks = document
      .getLinks()
      .filter(({ rel }) => !ALWAYS_ALLOWED.has(rel))
      .map(({ rel, href, templated }): Reference => {
        const link = declaredAs(links, rel);
        const sent = { rel, href, templated };
        return {
          ...sent,
          fault: link
            ? (this.elsewhere(sent, link.to) ?? otherVariables(sent, link))
            : unlessLeftOut(sent, 'links'),
        };
      });
    const ofForms = document.forms.map(({ name, method, target }): Reference => {
      const sent = { rel: `_templates.${name}`, href: target, method };
      if (Object.hasOwn(forms, name)) return { ...sent, fault: this.elsewhere(sent, forms[name]!.to) };
      return { ...sent, fault: unlessLeftOut(sent, 'forms') };
    });
    const ofEmbedded = [...document.parts.embedded].flatMap(([rel, members]): Reference[] => {
      const member = declaredAs(embedded, rel);
      if (member)
        return members.flatMap((each) => this.compare(each, member, `@ApiEntityModel(${member.title})`));
      return [{ rel, href: members[0]?.getLink('self')?.href ?? '', fault: undeclared('embedded') }];
    });
    return [...ofLinks, ...ofForms, ...ofEmbedded].filter(({ fault }) => fault);
  }

  private elsewhere(sent: Reference, declared: string | undefined): string | undefined {
    if (declared === undefined) return undefined;
    const routes = this.routesAt(sent);
    if (routes.some(({ handler }) => this.declared.ids.idOf(handler!) === declared)) return undefined;
    const actual = routes.map(({ name }) => name).join(' or ') || 'no route of this application';
    return `it is declared to lead to ${this.declared.ids.nameOf(declared)}, but leads to ${actual}`;
  }
}

function declaredAs<T>(all: Readonly<Record<string, T>>, rel: string): T | undefined {
  const name = [rel, withoutPrefix(rel)].find((each) => Object.hasOwn(all, each));
  return name === undefined ? undefined : all[name];
}

function otherVariables(
  { href, templated }: Reference,
  { to, variables = {} }: LinkNote,
): string | undefined {
  const sent = templated ? templateVariables(href) : [];
  const lacking = Object.keys(variables).find((name) => !sent.some((each) => each.name === name));
  if (lacking !== undefined) return `it is declared with the variable "${lacking}", but does not have it`;
  const extra = to === undefined ? undefined : sent.find(({ name }) => !Object.hasOwn(variables, name));
  return (
    extra &&
    `it has the variable "${extra.name}", which is not declared. Set templated: true, and leave that argument off`
  );
}
