import { formRequest } from '../../client/form-request.js';
import type { Form } from '../../core/media/form.js';
import { shortened } from './addresses.js';
import { adviceFor, complaintsOf, fieldNamedIn, statusOf } from './answers.js';
import type { Actions } from './api.js';
import { checkedForm, type Child, disclosure, field, h, newId, toText } from './dom.js';
import { controlFor } from './form-controls.js';

export function methodBadge(method: string): HTMLElement {
  return h(
    'span',
    { className: `method ${method === 'GET' ? 'safe' : method === 'DELETE' ? 'destructive' : ''}` },
    method,
  );
}

const shownForms = new WeakMap<Form, HTMLDetailsElement>();

export function openForm(template: Form): void {
  const details = shownForms.get(template);
  if (!details) return;
  details.open = true;
  details.querySelector('summary')!.focus();
  details.scrollIntoView({ block: 'center' });
}

export function formView(template: Form, actions: Actions): HTMLElement {
  const summary = [
    methodBadge(template.method),
    h('strong', {}, template.title ?? template.name),
    h('span', { className: 'uri title' }, shortened(template.target)),
  ];
  const details = disclosure(summary, () => fieldsView(template, actions));
  shownForms.set(template, details);
  return details;
}

function fieldsView(template: Form, actions: Actions): HTMLElement {
  const controls = template.properties.map((property) => {
    const control = controlFor(property);
    const error = h('p', { className: 'error', id: newId() });
    control.element.setAttribute('aria-describedby', error.id);
    return { property, control, error };
  });
  const names = template.properties.map(({ name }) => name);

  const mark = (messages: readonly string[]): void => {
    for (const { property, control, error } of controls) {
      error.textContent = messages.filter((each) => fieldNamedIn(each, names) === property.name).join('\n');
      control.element.ariaInvalid = error.textContent ? 'true' : null;
    }
  };

  const submit = async (): Promise<Child> => {
    const request = formRequest(
      template,
      Object.fromEntries(controls.map(({ property, control }) => [property.name, control.read()])),
    );
    if (request.method === 'GET') actions.open(request.url);
    const refusal = request.method !== 'GET' && (await actions.submit(request));
    if (!refusal) return undefined;

    const { detail, errors } = complaintsOf(refusal);
    const { response } = refusal;
    mark(errors.length === 0 && detail && response.status === 409 ? [detail] : errors);
    const advice = adviceFor(response);
    return [
      h('strong', {}, statusOf(response)),
      detail && h('p', {}, detail),
      errors.length > 0 &&
        h(
          'ul',
          {},
          errors.map((each) => h('li', {}, each)),
        ),
      advice && h('p', {}, advice),
    ];
  };

  const fields = controls.map(
    ({ property: { name, prompt, required, type }, control: { element, hint, view = element }, error }) =>
      type === 'hidden'
        ? element
        : field(
            [
              toText(prompt ?? name),
              required && h('span', { className: 'error', ariaHidden: 'true' }, ' *'),
              hint && h('small', {}, ` ${hint}`),
            ],
            element,
            [view, error],
          ),
  );
  const element = checkedForm('Submit', submit, fields);
  element.ariaLabel = template.name;
  return element;
}
