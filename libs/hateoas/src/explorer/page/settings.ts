import { ACCEPT } from '../../client/transport.js';
import { button, field, h } from './dom.js';

const MEDIA_TYPES: Record<string, string> = {
  'HAL-FORMS, else HAL': `${ACCEPT}, */*;q=0.1`,
  HAL: 'application/hal+json',
  JSON: 'application/json',
  'HAL+XML': 'application/hal+xml',
  'Collection+JSON': 'application/vnd.collection+json',
};

/** A control whose value lasts as long as the browser tab. */
function remembered<T extends HTMLSelectElement | HTMLTextAreaElement>(key: string, control: T): T {
  try {
    control.value = sessionStorage.getItem(key) ?? control.value;
    control.addEventListener('input', () => sessionStorage.setItem(key, control.value));
  } catch {
    // With storage blocked, the value lasts as long as the page.
  }
  return control;
}

const options = (labels: Record<string, string>): HTMLOptionElement[] =>
  Object.entries(labels).map(([label, value]) => h('option', { value }, label));

export const mediaTypeControl = remembered(
  'hal-explorer.accept',
  h('select', { ariaLabel: 'Media type' }, options(MEDIA_TYPES)),
);
export const themeControl = remembered(
  'hal-explorer.theme',
  h('select', { ariaLabel: 'Theme' }, options({ Auto: 'light dark', Light: 'light', Dark: 'dark' })),
);
const headersControl = remembered(
  'hal-explorer.headers',
  h('textarea', { rows: 3, spellcheck: false, placeholder: 'Authorization: Bearer …' }),
);

const applyTheme = (): void => document.documentElement.style.setProperty('color-scheme', themeControl.value);
themeControl.addEventListener('input', applyTheme);
applyTheme();

export function headersPanel(apply: () => void): HTMLElement[] {
  return [
    field('Request headers, one a line', headersControl),
    h('p', { className: 'hint' }, 'Kept for this tab only, and sent to this origin only.'),
    button('Apply', apply, 'primary'),
  ];
}

/** With `accept`. It throws on a line that is no header. */
export function requestHeaders(): Record<string, string> {
  const headers = new Map([['accept', mediaTypeControl.value]]);
  for (const [index, line] of headersControl.value.split('\n').entries()) {
    const [, name, value = ''] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:([\t -\xff]*)$/.exec(line.trimEnd()) ?? [];
    if (name) headers.set(name.toLowerCase(), value.trim());
    else if (line.trim())
      throw new Error(`Line ${index + 1} of the request headers is not of the form "Name: value".`);
  }
  return Object.fromEntries(headers);
}
