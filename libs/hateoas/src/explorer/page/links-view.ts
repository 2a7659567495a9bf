import type { ReadDocument } from '../../client/hal-document.js';
import type { Link } from '../../core/link/link.js';
import { templateVariables } from '../../core/link/uri-template.js';
import { hashFor, isOwn, shortened, webUrl } from './addresses.js';
import type { Actions } from './api.js';
import { batched, checkedForm, type Child, disclosure, field, h } from './dom.js';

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

export function external(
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

export function relLabel(rel: string, document: ReadDocument): Child {
  const documentation = document.parts.curies.expand(rel);
  return [
    rel,
    documentation !== undefined && external(documentation, 'docs', 'badge', `Documentation of ${rel}`),
  ];
}

export function linksView(document: ReadDocument, actions: Actions): HTMLElement | undefined {
  const byRel = new Map<string, Link[]>();
  for (const link of document.getLinks())
    if (link.rel !== 'curies') (byRel.get(link.rel) ?? byRel.set(link.rel, []).get(link.rel)!).push(link);
  if (byRel.size === 0) return undefined;
  const row = ([rel, links]: [string, Link[]]): Child => {
    const list = (): Child => batched(links, (link) => linkView(link, actions));
    return h(
      'div',
      { className: 'row' },
      h('span', { className: 'name' }, relLabel(rel, document)),
      links.length > MAX_UNFOLDED ? disclosure(`${links.length} links`, list) : list(),
    );
  };
  return batched([...byRel], row, 'rows');
}

export function pagerView(document: ReadDocument, actions: Actions): HTMLElement | undefined {
  if (!document.getLink('next') && !document.getLink('prev')) return undefined;
  const steps = Object.entries(PAGING).map(([rel, label]) => {
    const link = document.getLink(rel);
    return link
      ? anchor(link.templated ? link.expand().href : link.href, actions, label, 'button')
      : h('span', { className: 'button refused' }, label);
  });
  return h('nav', { className: 'pager', ariaLabel: 'Pages' }, steps);
}

function linkView(link: Link, actions: Actions): HTMLElement {
  const notes = [
    (link.title ?? link.name) !== undefined && h('span', { className: 'title' }, link.title ?? link.name),
    link.deprecation !== undefined && external(link.deprecation, 'deprecated', 'badge warning'),
  ];
  if (!link.templated) return h('div', { className: 'link' }, anchor(link.href, actions), notes);
  return disclosure([h('span', { className: 'uri' }, shortened(link.href)), notes], () =>
    templateForm(link, actions),
  );
}

function templateForm(link: Link, actions: Actions): HTMLElement {
  const inputs = templateVariables(link.href).map(({ name, optional }) =>
    h('input', { name, required: !optional }),
  );
  const follow = (): void => {
    const filled = inputs.filter(({ value }) => value !== '');
    actions.open(link.expand(Object.fromEntries(filled.map(({ name, value }) => [name, value]))).href);
  };
  return checkedForm(
    'Follow',
    follow,
    inputs.map((input) => field(input.name, input)),
  );
}
