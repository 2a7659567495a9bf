import type { OutgoingRequest } from '../../client/form-request.js';
import { hashFor, hrefInHash, shortened, START, webUrl } from './addresses.js';
import { type Actions, call } from './api.js';
import { button, type Child, field, form, h, nodesOf } from './dom.js';
import { failureView, responseView } from './response-view.js';
import { headersPanel, mediaTypeControl, themeControl } from './settings.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

const method = h(
  'select',
  { ariaLabel: 'Method' },
  METHODS.map((name) => h('option', {}, name)),
);
const address = h('input', { ariaLabel: 'URI', className: 'uri', spellcheck: false, required: true });
const body = h('textarea', { rows: 4, spellcheck: false, placeholder: '{ }' });
const bodyPanel = h('div', { className: 'panel', hidden: true }, field('JSON body', body));
const result = h('main', { tabIndex: -1 });
let latest = 0;

const actions: Actions = {
  open(href) {
    remember(href);
    load();
  },
  send(request) {
    // The result gets its own entry, so that Back returns to the form. Reloading it sends only a GET.
    history.pushState(null, '', location.href);
    void show(request);
  },
};

function remember(href: string): void {
  if (location.hash !== hashFor(href)) history.pushState(null, '', hashFor(href));
}

function load(): void {
  address.value = shortened(hrefInHash());
  method.value = 'GET';
  bodyPanel.hidden = true;
  void show({ method: 'GET', url: hrefInHash() });
}

async function show(request: OutgoingRequest): Promise<void> {
  const ticket = ++latest;
  const started = performance.now();
  result.ariaBusy = 'true';
  let view: Child;
  try {
    const exchange = await call(request);
    view = responseView(request, exchange, performance.now() - started, actions);
  } catch (error) {
    view = failureView(error as Error, () => void show(request));
  }
  // A slow answer must not replace that of a later request.
  if (ticket !== latest) return;
  const hadFocus = result.contains(document.activeElement);
  result.replaceChildren(...nodesOf(view));
  result.ariaBusy = 'false';
  document.title = `${shortened(request.url)} – HAL Explorer`;
  if (hadFocus) result.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function sendTyped(): void {
  const typed = address.value.trim();
  const url = webUrl(typed)?.href ?? typed;
  if (method.value === 'GET') return actions.open(url);
  const text = bodyPanel.hidden ? '' : body.value.trim();
  actions.send({ method: method.value, url, ...(text && { contentType: 'application/json', body: text }) });
}

const headers = h('div', { className: 'panel', hidden: true }, headersPanel(load));
const toggleHeaders = button('Headers', () => {
  headers.hidden = !headers.hidden;
  toggleHeaders.ariaExpanded = String(!headers.hidden);
});
toggleHeaders.ariaExpanded = 'false';
method.onchange = () => (bodyPanel.hidden = method.value === 'GET' || method.value === 'HEAD');
mediaTypeControl.onchange = load;
addEventListener('popstate', load);

document.body.append(
  h(
    'header',
    {},
    h(
      'div',
      { className: 'bar' },
      h('a', { className: 'brand', href: hashFor(START) }, 'HAL Explorer'),
      form(sendTyped, method, address, h('button', { className: 'primary' }, 'Send')),
      mediaTypeControl,
      toggleHeaders,
      themeControl,
    ),
    bodyPanel,
    headers,
  ),
  result,
);
load();
