import type { OutgoingRequest } from '../../../client/http/transport.js';
import { shortened, webUrl } from '../model/addresses.js';
import { field, form, h, onceAClick } from './dom.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

const method = h(
  'select',
  { ariaLabel: 'Method' },
  METHODS.map((name) => h('option', {}, name)),
);
const address = h('input', { ariaLabel: 'URI', className: 'uri', spellcheck: false, required: true });
const body = h('textarea', { rows: 4, spellcheck: false, placeholder: '{ }' });
export const bodyPanel = h('div', { className: 'panel', hidden: true }, field('JSON body', body));
method.onchange = () => (bodyPanel.hidden = method.value === 'GET' || method.value === 'HEAD');

export function addressBar(send: (request: OutgoingRequest) => Promise<void>): HTMLElement {
  const pending = new Set<string>();
  const sendTyped = (): void => {
    const typed = address.value.trim();
    const text = bodyPanel.hidden ? '' : body.value.trim();
    // Another press of Enter must not place a second order.
    const key = [method.value, typed, text].join(' ');
    if (pending.has(key)) return;
    pending.add(key);
    void send({
      method: method.value,
      url: webUrl(typed)?.href ?? typed,
      ...(text && { contentType: 'application/json', body: text }),
    }).finally(() => pending.delete(key));
  };
  return form(sendTyped, method, address, onceAClick(h('button', { className: 'primary' }, 'Send')));
}

export function showAddress(href: string): void {
  address.value = shortened(href);
  method.value = 'GET';
  bodyPanel.hidden = true;
}
