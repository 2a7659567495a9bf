import type { OutgoingRequest } from '../../client/form-request.js';
import type { Exchange } from '../../client/transport.js';
import { hashFor, hrefInHash, isSameResource, shortened, START, webUrl } from './addresses.js';
import { resourceOf, statusOf } from './answers.js';
import { type Actions, call, type PageRequest } from './api.js';
import { button, type Child, field, form, h, nodesOf } from './dom.js';
import { failureView, responseView } from './response-view.js';
import { headersPanel, mediaTypeControl, themeControl, tokenBadge } from './settings.js';

const NAME = document.title;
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
const announcer = h('p', { className: 'unseen', role: 'status' });
const REFUSED = 'refused';
let latest = 0;
let isWriting = false;
let shown: { readonly url: string; readonly etag: string | undefined } | undefined;

const actions: Actions = {
  open(href) {
    remember(href);
    load();
  },
  submit: (request) => write(request, true),
};

/** @param fromForm a form stays on the page when it is refused, and shows the answer itself */
async function write(given: OutgoingRequest, fromForm: boolean): Promise<Exchange | undefined> {
  // A double click must not place two orders.
  if (isWriting) return undefined;
  const isEdit =
    ['PUT', 'PATCH', 'DELETE'].includes(given.method) && shown && isSameResource(given.url, shown.url);
  const request = { ...given, ifMatch: isEdit ? shown!.etag : undefined };
  // The result gets its own entry, so that Back returns to the form. Reloading it sends only a GET.
  if (history.state !== REFUSED) history.pushState(REFUSED, '', location.href);
  isWriting = true;
  try {
    return await show(request, fromForm);
  } finally {
    isWriting = false;
  }
}

function remember(href: string): void {
  if (location.hash !== hashFor(href)) history.pushState(null, '', hashFor(href));
}

function showAddress(href: string): void {
  address.value = shortened(href);
  method.value = 'GET';
  bodyPanel.hidden = true;
}

function load(): void {
  showAddress(hrefInHash());
  void show({ method: 'GET', url: hrefInHash() });
}

async function show(request: PageRequest, fromForm = false): Promise<Exchange | undefined> {
  const ticket = ++latest;
  const started = performance.now();
  result.ariaBusy = 'true';
  const outcome = await call(request).catch((error: Error) => error);
  // A slow answer must not replace that of a later request.
  if (ticket !== latest) return undefined;
  result.ariaBusy = 'false';

  if (outcome instanceof Error) {
    if (fromForm) throw outcome;
    const retry = (): unknown => (request.method === 'GET' ? show(request) : write(request, false));
    replaceResult(failureView(outcome, retry), 'No response', request.url);
    return undefined;
  }
  const { response } = outcome;
  if (fromForm && !response.ok) return outcome;

  const url = response.ok && request.method !== 'GET' ? resourceOf(outcome) : outcome.url;
  if (response.ok) shown = { url, etag: response.headers.get('etag') ?? undefined };
  if (response.ok && !['GET', 'HEAD', 'OPTIONS'].includes(request.method)) {
    history.replaceState(null, '', hashFor(url));
    showAddress(url);
  }
  replaceResult(
    responseView(request, outcome, performance.now() - started, actions),
    statusOf(response),
    url,
  );
  return undefined;
}

function replaceResult(view: Child, status: string, url: string): void {
  const hadFocus = result.contains(document.activeElement);
  result.replaceChildren(...nodesOf(view));
  document.title = `${shortened(url)} – ${NAME}`;
  announcer.textContent = `${status}, ${shortened(url)}`;
  if (hadFocus) result.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function sendTyped(): void {
  const typed = address.value.trim();
  const url = webUrl(typed)?.href ?? typed;
  if (method.value === 'GET') return actions.open(url);
  const text = bodyPanel.hidden ? '' : body.value.trim();
  void write(
    { method: method.value, url, ...(text && { contentType: 'application/json', body: text }) },
    false,
  );
}

const headers = h('div', { className: 'panel', hidden: true }, headersPanel(load));
const toggleHeaders = button('Headers', () => {
  headers.hidden = !headers.hidden;
  toggleHeaders.ariaExpanded = String(!headers.hidden);
});
toggleHeaders.ariaExpanded = 'false';
toggleHeaders.append(tokenBadge);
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
      h('a', { className: 'brand', href: hashFor(START) }, NAME),
      form(sendTyped, method, address, h('button', { className: 'primary' }, 'Send')),
      mediaTypeControl,
      toggleHeaders,
      themeControl,
    ),
    bodyPanel,
    headers,
    announcer,
  ),
  result,
);
load();
