import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { isPlainObject } from '../../../core/model/type.js';
import type { Actions } from './actions.js';
import { alpsView, profileView } from './documentation-view.js';
import { batched, bullets, type Child, disclosure, h, section } from './dom.js';
import { toText } from '../model/text.js';
import { formView } from './form-view.js';
import { itemsTable } from './items-table.js';
import { anchor, linksView, pagerView, relLabel } from './links-view.js';
import { propertiesView, valueView } from './value-view.js';

export function resourceView(
  document: ReadDocument,
  actions: Actions,
  properties: unknown = document.content,
): Child {
  const alps = alpsView(properties);
  if (alps) return section('Profile', alps);
  const links = linksView(document, actions);
  const pager = pagerView(document, actions);
  const { forms } = document;
  const hasProperties = isPlainObject(properties)
    ? Object.keys(properties).length > 0
    : !Array.isArray(properties) || document.getEmbedded().length === 0;
  const profile = document.getLink('profile');
  const embedded = [...document.parts.embedded].slice(0, 100).map(([rel, items]) => {
    const { label, place } = relLabel(rel, document);
    const heading = h(
      'h2',
      {},
      'Embedded ',
      h('span', { className: 'rel' }, label),
      h('span', { className: 'title' }, items.length.toLocaleString('en')),
    );
    return h(
      'section',
      { ariaLabel: `Embedded ${rel}` },
      heading,
      place,
      itemsTable(items, actions, (item) => resourceView(item, actions)),
    );
  });
  // A collection is its items, with at most some figures.
  const isCollection = !isPlainObject(properties) || 'page' in properties || !hasProperties || !!pager;
  return [
    pager,
    isCollection && embedded,
    hasProperties &&
      section('Properties', isPlainObject(properties) ? propertiesView(properties) : valueView(properties)),
    forms.length > 0 &&
      section(
        'Forms',
        batched(forms, (form) => formView({ form, owner: document }, actions), 'cards'),
      ),
    links && section('Links', links),
    !isCollection && embedded,
    profile &&
      section(
        'Profile',
        disclosure('Fields and operations', () => profileView(profile.href)),
      ),
  ];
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
      list && bullets(list.slice(0, 100).map(toText)),
      typeof type === 'string' && type !== 'about:blank' && anchor(type, actions),
    ),
    resourceView(document, actions, { ...others, ...(errors !== undefined && !list && { errors }) }),
  ];
}
