import { ACCEPT } from '../../../client/http/transport.js';
import { button, type Child, field, h } from './dom.js';

const MEDIA_TYPES: Record<string, string> = {
  'HAL-FORMS, else HAL': `${ACCEPT}, */*;q=0.1`,
  HAL: 'application/hal+json',
  JSON: 'application/json',
  'HAL+XML': 'application/hal+xml',
  'Collection+JSON': 'application/vnd.collection+json',
  UBER: 'application/vnd.amundsen-uber+json',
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

const AUTHORIZATION = /^\s*authorization\s*:.*\S.*$/im;

export const tokenBadge = h('span', { className: 'badge set' }, 'token set');
const showToken = (): void => void (tokenBadge.hidden = !AUTHORIZATION.test(headersControl.value));
headersControl.addEventListener('input', showToken);
showToken();

export function headersPanel(apply: () => void): Child {
  const use = (token: string): void => {
    const others = headersControl.value.replace(AUTHORIZATION, '').trim();
    headersControl.value = `Authorization: Bearer ${token}\n${others}`.trim();
    headersControl.dispatchEvent(new Event('input'));
    apply();
  };
  const tokens = JSON.parse(document.body.dataset.tokens ?? '[]') as string[];
  return [
    field('Request headers, one a line', headersControl),
    h('p', { className: 'hint' }, 'Kept for this tab only, and sent to this origin only.'),
    h(
      'div',
      { className: 'pager' },
      button('Apply', apply, 'primary'),
      tokens.map((token) => button(`Use ${token}`, () => use(token))),
    ),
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
