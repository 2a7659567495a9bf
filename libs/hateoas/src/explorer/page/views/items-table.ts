import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { isPlainObject } from '../../../core/model/type.js';
import type { Actions } from './actions.js';
import { button, type Child, fillInBatches, h, onceAClick, problemPlace, toggle } from './dom.js';
import { toText } from '../model/text.js';
import { anchor } from './links-view.js';
import type { Offer } from '../model/offers.js';
import { reportRefusal } from './refusal-view.js';

const MAX_COLUMNS = 8;
const MAX_CELL = 60;

const openers = new WeakMap<ReadDocument, HTMLButtonElement>();
const moreButtons = new WeakMap<ReadDocument, HTMLButtonElement>();

/** Unfolds an item's row, even if that is in a later batch. */
export function openItem(item: ReadDocument): void {
  const more = moreButtons.get(item);
  while (!openers.has(item) && more?.isConnected) more.click();
  const opener = openers.get(item);
  if (opener?.ariaExpanded === 'false') opener.click();
  opener?.focus();
}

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
  // The first column names an item, with the second if that is text: "2 · 3" would say nothing.
  const columns = [...names].slice(0, MAX_COLUMNS);
  const naming = columns.slice(0, typeof fieldsIn(items[0]!)[columns[1] ?? ''] === 'string' ? 2 : 1);
  const others = columns.slice(naming.length);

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
    const opener = toggle(gist || 'Resource', details, open, 'opener');
    openers.set(item, opener);
    const unlink = item.forms.find(({ name, properties }) => name === 'unlink' && properties.length === 0);
    const problem = problemPlace();
    return [
      h(
        'tr',
        { className: 'item' },
        h('th', { scope: 'row' }, opener),
        others.map((name) => valueCell(name, fields[name])),
        h(
          'td',
          { className: 'self' },
          self && !self.templated && anchor(self.href, actions),
          unlink && unlinkButton({ form: unlink, owner: item }, gist, problem, actions),
        ),
      ),
      unlink && h('tr', { className: 'said' }, h('td', { colSpan: others.length + 2 }, problem)),
      details,
    ];
  };

  const body = h('tbody');
  const head = h(
    'tr',
    {},
    [naming.join(' · ') || 'item', ...others, 'self'].map((name) => h('th', { scope: 'col' }, name)),
  );
  const more = fillInBatches(body, items, rows);
  if (more) for (const item of items) moreButtons.set(item, more);
  return [h('div', { className: 'table' }, h('table', {}, h('thead', {}, head), body)), more];
}

function valueCell(name: string, value: unknown): HTMLElement {
  const cell = h('td', { className: typeof value === 'string' ? '' : 'literal' }, cellText(value));
  // A narrow window has no column heads.
  cell.dataset.name = name;
  return cell;
}

/** Takes a member out of an association. Nothing is deleted, so one click is enough. */
function unlinkButton(offer: Offer, gist: string, problem: HTMLElement, actions: Actions): HTMLElement {
  const draft = { ...offer, typed: {} };
  const unlink = (): void =>
    void reportRefusal(
      () => actions.submit(draft, {}),
      () => draft,
      problem,
      actions,
    );
  const control = onceAClick(button('Unlink', unlink, 'small'));
  control.ariaLabel = `Unlink ${gist}`;
  return control;
}

function fieldsIn({ content }: ReadDocument<unknown>): Record<string, unknown> {
  return isPlainObject(content) ? content : { value: content };
}

function cellText(value: unknown): string {
  const text = value == null ? '' : toText(value);
  return text.length > MAX_CELL ? `${text.slice(0, MAX_CELL)}…` : text;
}
