import type { OutgoingRequest } from '../../../client/http/transport.js';
import { readResponse, responseText } from '../../../client/http/read-response.js';
import { resolveHref } from '../../../client/documents/resolve-href.js';
import type { Exchange } from '../../../client/http/transport.js';
import { isJsonType } from '../../../core/media/json-type.js';
import { shortened, webUrl } from '../model/addresses.js';
import { adviceFor, statusOf } from '../model/answers.js';
import type { Actions } from './actions.js';
import { type Answer, headersOf } from '../model/api.js';
import { toCurl } from '../model/curl.js';
import { button, type Child, disclosure, h, section } from './dom.js';
import { methodBadge } from './form-view.js';
import { anchor } from './links-view.js';
import { problemView, resourceView } from './resource-view.js';
import { bodyView, propertiesView } from './value-view.js';

export function responseView(answer: Answer, actions: Actions): Child {
  const { response, url, bytes, milliseconds } = answer;
  const type = typeOf(answer);
  const location = response.headers.get('location');
  const advice = adviceFor(response);
  const facts = [
    `${Math.round(milliseconds)} ms`,
    `${bytes.length.toLocaleString('en')} bytes`,
    type.split(';')[0],
  ]
    .filter(Boolean)
    .join(' · ');
  return [
    h(
      'div',
      { className: 'status' },
      h('h1', {}, statusLine(answer)),
      h('span', { className: 'title' }, facts),
      curlButton(answer.request),
    ),
    advice && h('p', { className: 'location' }, advice),
    location !== null &&
      h('p', { className: 'location' }, 'Location ', anchor(resolveHref(location, url, false), actions)),
    h(
      'div',
      { className: 'columns' },
      h(
        'div',
        {},
        isJsonType(type) && textOf(answer)
          ? documentView(answer, actions)
          : notice(
              bytes.length === 0
                ? 'The response has no body.'
                : 'The body is not JSON, so it has no links to show.',
            ),
      ),
      h('div', {}, section('Response', rawView(answer))),
    ),
  ];
}

/** A write's answer in one line, above the page that is shown in its place. */
export function receiptView(write: Answer): HTMLElement {
  const receipt = disclosure(statusLine(write), () => [curlButton(write.request), rawView(write)]);
  receipt.className = 'receipt';
  return receipt;
}

function statusLine({ request, response, url }: Answer): Child {
  return [
    h('span', { className: `code ${response.ok ? 'ok' : 'failed'}` }, statusOf(response)),
    ' ',
    methodBadge(request.method),
    ' ',
    h('span', { className: 'uri' }, shortened(url)),
  ];
}

function rawView(answer: Answer): Child {
  const [type, text] = [typeOf(answer), textOf(answer)];
  return [
    disclosure('Headers', () => propertiesView(Object.fromEntries(answer.response.headers))),
    text && bodyView(text, isJsonType(type) ? 'json' : /[+/]xml\b/.test(type) ? 'xml' : 'text'),
  ];
}

export function failureView(error: Error, retry: () => unknown): Child {
  return h(
    'section',
    { className: 'problem', role: 'alert' },
    h('h1', {}, 'No response'),
    h('p', {}, error.message),
    button('Try again', retry),
  );
}

function documentView(answer: Answer, actions: Actions): Child {
  try {
    // Reading it again throws the reason why there is no document.
    const document = answer.document ?? readResponse(answer);
    return (typeOf(answer).includes('problem+json') ? problemView : resourceView)(document, actions);
  } catch (error) {
    return notice((error as Error).message);
  }
}

function typeOf({ response }: Exchange): string {
  return response.headers.get('content-type') ?? '';
}

function textOf(exchange: Exchange): string {
  try {
    return responseText(exchange);
  } catch {
    return '';
  }
}

function notice(text: string): HTMLElement {
  return h('p', { className: 'hint' }, text);
}

/** The command is shown too, because a page without HTTPS has no clipboard. */
function curlButton(request: OutgoingRequest): Child {
  const command = toCurl({ ...request, url: webUrl(request.url)!.href }, headersOf(request));
  const shown = h('pre', { className: 'curl', hidden: true, tabIndex: 0 }, command);
  const copy = button('Copy as curl', () => {
    shown.hidden = false;
    const select = (): void => getSelection()?.selectAllChildren(shown);
    if (!isSecureContext) return select();
    navigator.clipboard.writeText(command).then(() => (copy.textContent = 'Copied'), select);
  });
  return [copy, shown];
}
