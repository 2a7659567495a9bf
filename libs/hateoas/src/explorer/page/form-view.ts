import { formRequest } from '../../client/form-request.js';
import type { Form } from '../../core/media/form.js';
import { shortened } from './addresses.js';
import type { Actions } from './api.js';
import { checkedForm, disclosure, field, h, toText } from './dom.js';
import { controlFor } from './form-controls.js';

export function methodBadge(method: string): HTMLElement {
  return h(
    'span',
    { className: `method ${method === 'GET' ? 'safe' : method === 'DELETE' ? 'destructive' : ''}` },
    method,
  );
}

export function formView(template: Form, actions: Actions): HTMLElement {
  const summary = [
    methodBadge(template.method),
    h('strong', {}, template.title ?? template.name),
    h('span', { className: 'uri title' }, shortened(template.target)),
  ];
  return disclosure(summary, () => fieldsView(template, actions));
}

function fieldsView(template: Form, actions: Actions): HTMLElement {
  const controls = template.properties.map((property) => ({ property, control: controlFor(property) }));
  const submit = (): void => {
    const request = formRequest(
      template,
      Object.fromEntries(controls.map(({ property, control }) => [property.name, control.read()])),
    );
    if (request.method === 'GET') actions.open(request.url);
    else actions.send(request);
  };
  const fields = controls.map(({ property: { name, prompt, required, type }, control: { element, hint } }) =>
    type === 'hidden'
      ? element
      : field(
          [
            toText(prompt ?? name),
            required && h('span', { className: 'error', ariaHidden: 'true' }, ' *'),
            hint && h('small', {}, ` ${hint}`),
          ],
          element,
        ),
  );
  const element = checkedForm('Submit', submit, fields);
  element.ariaLabel = template.name;
  return element;
}
