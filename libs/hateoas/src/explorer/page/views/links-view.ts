import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { expandLoosely, variablesOf } from '../../../client/documents/loose-template.js';
import type { Link } from '../../../core/link/link.js';
import type { Form } from '../../../core/media/form.js';
import { hashFor, isOwn, isSameResource, shortened, webUrl } from '../model/addresses.js';
import type { Actions } from './actions.js';
import { documentationView } from './documentation-view.js';
import { batched, checkedForm, type Child, disclosure, field, h, toggle } from './dom.js';
import { methodBadge, openForm } from './form-view.js';

const PAGING = { first: '« First', prev: '‹ Previous', next: 'Next ›', last: 'Last »' };
const MAX_UNFOLDED = 3;

/** Opens in the explorer if the URI is the API's, in a new tab if it is another site's, and else not at all. */
export function anchor(
  href: string,
  actions: Actions,
  label = shortened(href),
  className = 'uri',
): HTMLElement {
  const url = webUrl(href);
  if (!url)
    return h(
      'span',
      { className: `${className} refused`, title: 'Only http and https links can be followed' },
      label,
    );
  if (!isOwn(url)) return external(url.href, `${label} ↗`, className);
  const onclick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    actions.open(url.href);
  };
  return h('a', { href: hashFor(url.href), className, onclick }, label);
}

function external(
  href: string | undefined,
  label: string,
  className: string,
  ariaLabel?: string,
): HTMLElement {
  const url = href === undefined ? undefined : webUrl(href);
  return url
    ? h('a', { href: url.href, className, ariaLabel, target: '_blank', rel: 'noopener noreferrer' }, label)
    : h('span', { className }, label);
}

/** A rel with the ways to its documentation, and the place where that is shown. */
export function relLabel(rel: string, document: ReadDocument): { label: Child; place: HTMLElement } {
  const documentation = document.parts.curies.expand(rel);
  const url = documentation === undefined ? undefined : webUrl(documentation);
  const place = h('div', { className: 'about', hidden: true });
  const about = url && isOwn(url) && toggle('about', place, () => documentationView(url.href), 'badge');
  if (about) about.ariaLabel = `About ${rel}`;
  return { label: [rel, about, url && external(url.href, '↗', 'badge', `Documentation of ${rel}`)], place };
}

export function linksView(document: ReadDocument, actions: Actions): HTMLElement | undefined {
  const byRel = new Map<string, Link[]>();
  for (const link of document.getLinks())
    if (link.rel !== 'curies') (byRel.get(link.rel) ?? byRel.set(link.rel, []).get(link.rel)!).push(link);
  if (byRel.size === 0) return undefined;
  const row = ([rel, links]: [string, Link[]]): Child => {
    const list = (): Child => batched(links, (link) => linkView(link, formFor(link, document), actions));
    const { label, place } = relLabel(rel, document);
    return h(
      'div',
      { className: 'row' },
      h('span', { className: 'name' }, label),
      links.length > MAX_UNFOLDED ? disclosure(`${links.length} links`, list) : list(),
      place,
    );
  };
  return batched([...byRel], row, 'rows');
}

export function pagerView(document: ReadDocument, actions: Actions): HTMLElement | undefined {
  if (!Object.keys(PAGING).some((rel) => document.getLink(rel))) return undefined;
  const steps = Object.entries(PAGING).map(([rel, label]) => {
    const link = document.getLink(rel);
    return link
      ? anchor(link.templated ? expandLoosely(link.href, {}) : link.href, actions, label, 'button')
      : h('span', { className: 'button refused' }, label);
  });
  return h('nav', { className: 'pager', ariaLabel: 'Pages' }, steps);
}

/** The form that a link stands for. A link to the resource itself is there to be read. */
function formFor({ href, templated }: Link, document: ReadDocument): Form | undefined {
  const self = document.getLink('self');
  if (templated || (self && isSameResource(href, self.href))) return undefined;
  return document.forms.find(({ method, target }) => method !== 'GET' && target === href);
}

function linkView(link: Link, form: Form | undefined, actions: Actions): HTMLElement {
  const notes = [
    (link.title ?? link.name) !== undefined && h('span', { className: 'title' }, link.title ?? link.name),
    link.deprecation !== undefined && external(link.deprecation, 'deprecated', 'badge warning'),
  ];
  if (form) {
    const opener = anchor(link.href, { ...actions, open: () => openForm(form) });
    // What can be replaced or deleted can mostly be read too.
    const reader = form.method !== 'POST' && anchor(link.href, actions, 'GET', 'badge');
    return h('div', { className: 'link' }, methodBadge(form.method), ' ', opener, reader, notes);
  }
  if (!link.templated) return h('div', { className: 'link' }, anchor(link.href, actions), notes);
  // A long template wraps between its variables.
  const parts = shortened(link.href)
    .split(/(?<=,)/)
    .map((part) => [part, h('wbr', {})]);
  return disclosure([h('span', { className: 'uri' }, parts), notes], () => templateForm(link, actions));
}

function templateForm(link: Link, actions: Actions): HTMLElement {
  const inputs = variablesOf(link.href).map(({ name, optional }) =>
    h('input', { name, required: !optional }),
  );
  const follow = (problem: HTMLElement): void => {
    const filled = inputs.filter(({ value }) => value !== '');
    try {
      actions.open(
        expandLoosely(link.href, Object.fromEntries(filled.map(({ name, value }) => [name, value]))),
      );
    } catch (error) {
      problem.textContent = (error as Error).message;
    }
  };
  return checkedForm(
    'Follow',
    follow,
    inputs.map((input) => field(input.name, input)),
  );
}
