import type { ReadDocument } from '../../client/hal-document.js';
import { isPlainObject } from '../../core/model/type.js';
import type { Actions } from './api.js';
import { batched, type Child, disclosure, h, section, toText } from './dom.js';
import { formView } from './form-view.js';
import { anchor, linksView, pagerView, relLabel } from './links-view.js';
import { propertiesView, valueView } from './value-view.js';

export function resourceView(
  document: ReadDocument,
  actions: Actions,
  properties: unknown = document.content,
): Child {
  const links = linksView(document, actions);
  const { forms } = document;
  const hasProperties = isPlainObject(properties)
    ? Object.keys(properties).length > 0
    : !Array.isArray(properties) || document.getEmbedded().length === 0;
  return [
    pagerView(document, actions),
    hasProperties &&
      section('Properties', isPlainObject(properties) ? propertiesView(properties) : valueView(properties)),
    links && section('Links', links),
    forms.length > 0 &&
      section(
        'Forms',
        batched(forms, (form) => formView(form, actions), 'cards'),
      ),
    [...document.parts.embedded].slice(0, 100).map(([rel, items]) =>
      h(
        'section',
        { ariaLabel: `Embedded ${rel}` },
        h(
          'h2',
          {},
          'Embedded ',
          h('span', { className: 'rel' }, relLabel(rel, document)),
          h('span', { className: 'title' }, items.length.toLocaleString('en')),
        ),
        batched(items, (item) => itemView(item, actions), 'cards'),
      ),
    ),
  ];
}

function itemView(item: ReadDocument, actions: Actions): HTMLElement {
  const self = item.getLink('self');
  const content: unknown = item.content;
  const values = (isPlainObject(content) ? Object.values(content) : [content]).filter(
    (value) => typeof value !== 'object',
  );
  const gist = values
    .slice(0, 4)
    .map((value) => toText(value).slice(0, 60))
    .join(' · ');
  const details = disclosure(gist || 'Resource', () => resourceView(item, actions));
  return h('div', { className: 'item' }, details, self && !self.templated && anchor(self.href, actions));
}

/** RFC 9457: the title and detail first, then the messages, then all other members. */
export function problemView(document: ReadDocument, actions: Actions): Child {
  const { title, detail, status: _status, type, errors, ...others } = document.content;
  const list = Array.isArray(errors) ? errors : undefined;
  return [
    h(
      'section',
      { className: 'problem', ariaLabel: 'Problem' },
      h('h2', {}, toText(title ?? 'Problem')),
      detail !== undefined && h('p', {}, toText(detail)),
      list &&
        h(
          'ul',
          {},
          list.slice(0, 100).map((error) => h('li', {}, toText(error))),
        ),
      typeof type === 'string' && type !== 'about:blank' && anchor(type, actions),
    ),
    resourceView(document, actions, { ...others, ...(errors !== undefined && !list && { errors }) }),
  ];
}
