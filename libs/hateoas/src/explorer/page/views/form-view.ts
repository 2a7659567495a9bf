import { formRequest } from '../../../client/submitting/form-request.js';
import { prefilledValue } from '../../../client/submitting/prefill.js';
import type { Form } from '../../../core/media/form.js';
import { shortened } from '../model/addresses.js';
import { fieldErrorsOf, fieldNamedIn } from '../model/answers.js';
import type { Actions, Values } from '../model/api.js';
import type { Change } from '../changes.js';
import type { Control } from './control.js';
import { checkedForm, type Child, disclosure, field, h, newId, toText } from './dom.js';
import { controlFor } from './form-controls.js';
import { editsOwner, type Offer } from '../model/offers.js';
import { changesView, refusalView } from './refusal-view.js';

/** What a form takes over from its copy before a reload. */
interface Draft {
  readonly typed: Values;
  readonly changes: readonly Change[];
}

export function methodBadge(method: string): HTMLElement {
  return h(
    'span',
    { className: `method ${method === 'GET' ? 'safe' : method === 'DELETE' ? 'destructive' : ''}` },
    method,
  );
}

const shownForms = new WeakMap<Form, HTMLDetailsElement>();
const drafts = new WeakMap<Form, Draft>();

export function openForm(template: Form, draft?: Draft): void {
  if (draft) drafts.set(template, draft);
  const details = shownForms.get(template);
  if (!details) return;
  details.open = true;
  details.querySelector('summary')!.focus();
  details.scrollIntoView({ block: draft ? 'start' : 'center' });
}

export function formView(offer: Offer, actions: Actions): HTMLElement {
  const template = offer.form;
  const summary = [
    methodBadge(template.method),
    h('strong', {}, template.title ?? template.name),
    h('span', { className: 'uri title' }, shortened(template.target)),
  ];
  const details = disclosure(summary, () => fieldsView(offer, actions));
  shownForms.set(template, details);
  return details;
}

function fieldsView(offer: Offer, actions: Actions): Child {
  const template = offer.form;
  const draft = drafts.get(template);
  const changes = draft && changesView(draft.changes, Object.keys(draft.typed).length > 0);
  const controls = template.properties.map((property) => {
    const control = controlFor(property);
    const error = h('p', { className: 'error', id: newId() });
    control.element.setAttribute('aria-describedby', error.id);
    const untouched = stateOf(control);
    if (draft && Object.hasOwn(draft.typed, property.name)) control.write(draft.typed[property.name]);
    return { property, control, error, untouched };
  });
  const names = template.properties.map(({ name }) => name);
  const valuesOf = (some: typeof controls): Values =>
    Object.fromEntries(some.map(({ property, control }) => [property.name, control.read()]));
  const typed = (): Values =>
    valuesOf(controls.filter(({ control, untouched }) => stateOf(control) !== untouched));

  const mark = (messages: readonly string[]): void => {
    for (const { property, control, error } of controls) {
      error.textContent = messages.filter((each) => fieldNamedIn(each, names) === property.name).join('\n');
      control.element.ariaInvalid = error.textContent ? 'true' : null;
    }
  };

  const submit = async (): Promise<Child> => {
    // A control may have changed the value that it was given, as it does with line breaks.
    const values = valuesOf(
      controls.filter(
        ({ property, control, untouched }) =>
          stateOf(control) !== untouched || prefilledValue(property) === undefined,
      ),
    );
    const request = formRequest(template, values, offer.owner.content);
    if (request.method === 'GET') actions.open(request.url);
    const refusal = request.method !== 'GET' && (await actions.submit(request, offer, values));
    if (!refusal) return undefined;
    changes?.remove();
    mark(refusal === 'outdated' ? [] : fieldErrorsOf(refusal));
    return refusalView(refusal, async () => actions.reload(offer, typed()));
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
  const element = checkedForm(
    editsOwner(offer) && template.method === 'DELETE' ? 'Delete' : 'Submit',
    submit,
    fields,
  );
  element.ariaLabel = template.name;
  return [changes, element];
}

/** Choices change their order when their list arrives, which is no edit. */
function stateOf(control: Control): string {
  const texts = [control.read()].flat().map(toText);
  return toText(control.element instanceof HTMLSelectElement ? texts.sort() : texts);
}
