import { readResponse, responseText } from '../../../client/http/read-response.js';
import { read } from '../model/api.js';
import { batched, type Child, disclosure, h, loading } from './dom.js';
import { toText } from '../model/text.js';

const MAX_TEXT = 5000;

interface Descriptor {
  id?: string;
  name?: string;
  href?: string;
  type?: string;
  title?: string;
  doc?: { value?: string };
  descriptor?: Descriptor[];
}

// The parsed page is never shown, and runs and loads nothing. Only its text is read.
const inert = (
  globalThis as {
    trustedTypes?: { createPolicy(name: string, rules: object): { createHTML(html: string): string } };
  }
).trustedTypes?.createPolicy('text-only', { createHTML: (html: string) => html });

/** The text of a rel's documentation. */
export function documentationView(url: string): HTMLElement {
  return loading(async () => {
    const exchange = await read(url, 'text/html, text/plain, */*;q=0.1');
    const body = responseText(exchange);
    const text = exchange.response.headers.get('content-type')?.includes('html') ? textOfPage(body) : body;
    return h('p', { className: 'text' }, text.slice(0, MAX_TEXT));
  });
}

function textOfPage(html: string): string {
  const page = new DOMParser().parseFromString(inert?.createHTML(html) ?? html, 'text/html');
  for (const each of page.querySelectorAll('script, style, nav, h1')) each.remove();
  for (const each of page.querySelectorAll('p, li, h2, h3, pre, tr')) each.append('\n');
  return (page.querySelector('main') ?? page.body).textContent.replace(/\s*\n\s*/g, '\n').trim();
}

/** The fields and operations in an ALPS profile, or an index of such profiles. */
export function profileView(url: string): HTMLElement {
  return loading(async () => {
    const profile = readResponse(await read(url, 'application/alps+json, application/hal+json;q=0.9'));
    const descriptors = alpsView(profile.content);
    if (descriptors) return descriptors;
    const listed = profile.getLinks().filter(({ rel }) => rel !== 'self' && rel !== 'curies');
    if (listed.length === 0) throw new Error('it is neither ALPS nor an index of profiles');
    return batched(listed, ({ rel, href }) => disclosure(rel, () => profileView(href)), 'cards');
  });
}

export function alpsView(content: unknown): HTMLElement | undefined {
  const { alps } = Object(content) as { alps?: Descriptor };
  return alps?.descriptor && descriptorsView(alps);
}

function descriptorsView({ descriptor = [] }: Descriptor): HTMLElement {
  const row = (each: Descriptor): Child => {
    const text = each.doc?.value ?? each.title;
    return h(
      'div',
      { className: 'row' },
      h(
        'span',
        { className: 'name' },
        toText(each.name ?? each.id ?? each.href),
        each.type && each.type !== 'semantic' && h('span', { className: 'badge' }, toText(each.type)),
      ),
      h('div', {}, text !== undefined && toText(text), each.descriptor && descriptorsView(each)),
    );
  };
  return batched([descriptor].flat(), row, 'rows');
}
