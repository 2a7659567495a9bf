import { ACCEPT } from '../../../client/http/transport.js';
import { settings } from '../model/settings.js';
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

const AUTHORIZATION = /^\s*authorization\s*:.*\S.*$/im;

export const tokenBadge = h('span', { className: 'badge set' }, 'token set');

function takeSettings(): void {
  settings.accept = mediaTypeControl.value;
  settings.headers = headersControl.value;
  tokenBadge.hidden = !AUTHORIZATION.test(headersControl.value);
  document.documentElement.style.setProperty('color-scheme', themeControl.value);
}
for (const control of [mediaTypeControl, themeControl, headersControl])
  control.addEventListener('input', takeSettings);
takeSettings();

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
