import { changesSince } from '../../../client/submitting/changes.js';
import { formRequest, isUriList } from '../../../client/submitting/form-request.js';
import { prefilledValue, unfilledFields } from '../../../client/submitting/prefill.js';
import type { Form, FormProperty } from '../../../core/media/form.js';
import { shortened } from '../model/addresses.js';
import { fieldErrorsOf, fieldNamedIn } from '../model/answers.js';
import { type Draft, inputText } from '../model/drafts.js';
import { concernsOwner, deletes, type Offer } from '../model/offers.js';
import { toText } from '../model/text.js';
import type { Outcome } from '../model/writes.js';
import type { Actions } from './actions.js';
import { checkedForm, type Child, disclosure, field, h, newId } from './dom.js';
import { controlFor } from './form-controls.js';
import { changesView, reportRefusal } from './refusal-view.js';
import { result } from './screen.js';

export function methodBadge(method: string): HTMLElement {
  return h(
    'span',
    { className: `method ${method === 'GET' ? 'safe' : method === 'DELETE' ? 'destructive' : ''}` },
    method,
  );
}

const shownForms = new WeakMap<Form, HTMLDetailsElement>();
const draftReaders = new WeakMap<Element, () => Draft>();
/** What a form takes over from its copy on an earlier page. */
const earlierDrafts = new WeakMap<Form, Draft>();

export function openForm(template: Form): void {
  const details = unfold(template);
  details?.querySelector('summary')!.focus();
  details?.scrollIntoView({ block: 'center' });
}

export function restoreDraft(template: Form, draft: Draft): void {
  earlierDrafts.set(template, draft);
  unfold(template);
}

function unfold(template: Form): HTMLDetailsElement | undefined {
  const details = shownForms.get(template);
  if (!details) return undefined;
  details.open = true;
  // The browser's own event comes later, when another page may have taken this one's place.
  details.dispatchEvent(new Event('toggle'));
  return details;
}

/** The open forms that have input. */
export function draftsOnScreen(): Draft[] {
  return [...result.querySelectorAll('details[open] > div > form')]
    .flatMap((element) => draftReaders.get(element)?.() ?? [])
    .filter(({ typed }) => Object.keys(typed).length > 0);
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

/** A hidden field is sent as it came. A list of URIs needs no name, so its form may have no field. */
function visibleFields({ properties, contentType }: Form): readonly FormProperty[] {
  return properties.length === 0 && isUriList(contentType)
    ? [{ name: 'URIs', type: 'url', multi: true }]
    : properties.filter(({ type }) => type !== 'hidden');
}

function fieldsView(offer: Offer, actions: Actions): Child {
  const { form: template, owner } = offer;
  const earlier = earlierDrafts.get(template);
  const changes =
    earlier &&
    changesView(
      concernsOwner(offer) ? changesSince(earlier.owner, owner, template.name) : [],
      Object.keys(earlier.typed).length > 0,
    );
  const controls = visibleFields(template).map((property) => {
    const control = controlFor(property);
    const error = h('p', { className: 'error', id: newId() });
    control.element.setAttribute('aria-describedby', error.id);
    const untouched = inputText(control.input());
    if (earlier && Object.hasOwn(earlier.typed, property.name)) control.restore(earlier.typed[property.name]);
    if (earlier?.focused === property.name) queueMicrotask(() => control.element.focus());
    return { property, control, error, untouched };
  });
  const names = controls.map(({ property }) => property.name);
  /** To set such a field back is an edit too, since the save that changed it may be under way. */
  const sent = new Set<string>();
  const touched = (): typeof controls =>
    controls.filter(
      ({ property, control, untouched }) =>
        sent.has(property.name) || inputText(control.input()) !== untouched,
    );
  const draft = (): Draft => ({
    ...offer,
    typed: Object.fromEntries(touched().map(({ property, control }) => [property.name, control.input()])),
    focused: controls.find(({ control }) => control.element === document.activeElement)?.property.name,
  });

  const submit = async (): Promise<Outcome | undefined> => {
    // A control may have changed the value that it was given, as it does with line breaks.
    const given = [
      ...touched(),
      ...controls.filter(({ property }) => prefilledValue(property) === undefined),
    ];
    const values = Object.fromEntries(given.map(({ property, control }) => [property.name, control.read()]));
    if (template.method === 'GET') {
      const { url } = formRequest(template, values, owner);
      draftReaders.delete(element);
      actions.open(url);
      return undefined;
    }
    for (const { property } of touched()) sent.add(property.name);
    const refusal = await actions.submit(draft(), values);
    if (!refusal) return undefined;
    sent.clear();
    changes?.remove();
    const messages = refusal === 'outdated' ? [] : fieldErrorsOf(refusal);
    for (const { property, control, error } of controls) {
      error.textContent = messages.filter((each) => fieldNamedIn(each, names) === property.name).join('\n');
      control.element.ariaInvalid = error.textContent ? 'true' : null;
    }
    return refusal;
  };

  const unfilled = unfilledFields(template, owner);
  const fields = controls.map(
    ({ property: { name, prompt, required }, control: { element, hint, view = element }, error }) =>
      field(
        [
          toText(prompt ?? name),
          required && h('span', { className: 'error', ariaHidden: 'true' }, ' *'),
          [hint, unfilled.includes(name) && 'replaces the present value, even if left empty'].map(
            (text) => text && h('small', {}, ` ${text}`),
          ),
        ],
        element,
        [view, error],
      ),
  );
  const element = checkedForm(
    deletes(template) && concernsOwner(offer) ? 'Delete' : 'Submit',
    (problem) => void reportRefusal(submit, draft, problem, actions),
    fields,
  );
  element.ariaLabel = template.name;
  draftReaders.set(element, draft);
  return [changes, element];
}
