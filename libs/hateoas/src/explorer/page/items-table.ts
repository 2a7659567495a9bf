import type { ReadDocument } from '../../client/hal-document.js';
import { isPlainObject } from '../../core/model/type.js';
import type { Actions } from './api.js';
import { type Child, fillInBatches, h, toggle, toText } from './dom.js';
import { anchor } from './links-view.js';

const MAX_COLUMNS = 8;
const MAX_CELL = 60;
/** The first columns name an item, and open it in place. */
const NAMING_COLUMNS = 2;

export function itemsTable(
  items: readonly ReadDocument[],
  actions: Actions,
  detailsOf: (item: ReadDocument) => Child,
): Child {
  if (items.length === 0) return h('p', { className: 'hint' }, 'No items.');
  const names = new Set(
    items.slice(0, 50).flatMap((item) =>
      Object.entries(fieldsIn(item))
        .filter(([, value]) => value === null || typeof value !== 'object')
        .map(([name]) => name),
    ),
  );
  const naming = [...names].slice(0, NAMING_COLUMNS);
  const others = [...names].slice(NAMING_COLUMNS, MAX_COLUMNS);

  const rows = (item: ReadDocument): Child => {
    const fields = fieldsIn(item);
    const self = item.getLink('self');
    const details = h('tr', { className: 'details' });
    const open = (): Child => {
      const cell = h('td', { colSpan: others.length + 2 }, detailsOf(item));
      // Only the outermost parts are landmarks, whose names must differ.
      for (const each of cell.querySelectorAll('section')) each.ariaLabel = null;
      return cell;
    };
    const gist = naming
      .map((name) => cellText(fields[name]))
      .filter(Boolean)
      .join(' · ');
    return [
      h(
        'tr',
        { className: 'item' },
        h('th', { scope: 'row' }, toggle(gist || 'Resource', details, open, 'opener')),
        others.map((name) =>
          h('td', { className: typeof fields[name] === 'string' ? '' : 'literal' }, cellText(fields[name])),
        ),
        h('td', {}, self && !self.templated && anchor(self.href, actions)),
      ),
      details,
    ];
  };

  const body = h('tbody');
  const head = h(
    'tr',
    {},
    [naming.join(' · ') || 'item', ...others, 'self'].map((name) => h('th', { scope: 'col' }, name)),
  );
  return [
    h('div', { className: 'table' }, h('table', {}, h('thead', {}, head), body)),
    fillInBatches(body, items, rows),
  ];
}

function fieldsIn({ content }: ReadDocument<unknown>): Record<string, unknown> {
  return isPlainObject(content) ? content : { value: content };
}

function cellText(value: unknown): string {
  const text = value == null ? '' : toText(value);
  return text.length > MAX_CELL ? `${text.slice(0, MAX_CELL)}…` : text;
}
