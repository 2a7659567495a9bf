import { takesMany, typedValue } from '../../../client/submitting/prefill.js';
import { expandLoosely } from '../../../client/documents/loose-template.js';
import { readResponse } from '../../../client/http/read-response.js';
import type { FormOptions, FormProperty } from '../../../core/media/form.js';
import { isPlainObject } from '../../../core/model/type.js';
import { read } from '../model/api.js';
import type { Control } from './control.js';
import { h, toText } from './dom.js';

const MAX_UNSEARCHED = 12;

interface Choice {
  readonly value: unknown;
  readonly prompt: string;
}

export function choiceControl(property: FormProperty, options: FormOptions): Control {
  const multiple = takesMany(property);
  const element = h('select', { name: property.name, required: property.required, multiple });
  const search = h('input', { type: 'search', ariaLabel: 'Search the choices', hidden: true });
  const summary = h('small', { ariaLive: 'polite' });
  const initial = options.selectedValues ?? (property.value ? [property.value] : []);
  let offered = options.inline?.map((each) => toChoice(each, options)) ?? [];
  const values = new Map<HTMLOptionElement, unknown>();
  const none = h('option', { value: '' }, '–');
  const chosen = (): HTMLOptionElement[] =>
    [...element.selectedOptions].filter((option) => values.has(option));

  // What is chosen stays in the list, whatever is searched for.
  const filter = (kept: readonly HTMLOptionElement[]): void => {
    const words = search.value.toLowerCase().split(/\s+/);
    const fits = (option: HTMLOptionElement): boolean =>
      kept.includes(option) || words.every((word) => option.text.toLowerCase().includes(word));
    element.replaceChildren(...(multiple ? [] : [none]));
    for (const option of values.keys()) if (fits(option)) element.append(option);
    for (const option of element.options) option.selected = kept.includes(option);
    summarize();
  };
  const summarize = (): void => {
    summary.textContent =
      multiple && chosen().length > 0
        ? `Chosen: ${chosen()
            .map(({ text }) => text)
            .join(', ')}`
        : '';
  };

  const select = (selected: readonly unknown[]): void => {
    const isSelected = (value: unknown): boolean => selected.some((each) => toText(each) === toText(value));
    const missing = selected.filter(
      (value) => !offered.some((choice) => toText(choice.value) === toText(value)),
    );
    values.clear();
    for (const { value, prompt } of [...missing.map((each) => toChoice(each, options)), ...offered])
      values.set(h('option', { value: toText(value) }, prompt), typedValue(value, property));
    search.hidden = values.size <= MAX_UNSEARCHED;
    search.placeholder = `Search ${values.size.toLocaleString('en')} choices`;
    if (!search.hidden) element.size = 8;
    filter([...values.keys()].filter(({ value }) => isSelected(value)));
    // A list box does not scroll to what a script has chosen.
    requestAnimationFrame(
      () => (element.scrollTop = (chosen()[0]?.index ?? 0) * (element.scrollHeight / element.length)),
    );
  };
  const chosenValues = (): unknown[] => chosen().map((option) => values.get(option));
  const offer = (choices: Choice[]): void => {
    offered = choices;
    select(chosenValues());
  };

  search.oninput = () => filter(chosen());
  // Enter would submit the form.
  search.onkeydown = ({ key }) => key !== 'Enter';
  element.onchange = summarize;
  // A plain click would drop the earlier choices, which a search has scrolled away.
  element.onmousedown = ({ target, shiftKey }) => {
    if (!multiple || shiftKey || !(target instanceof HTMLOptionElement)) return true;
    target.selected = !target.selected;
    summarize();
    return false;
  };

  select(initial);
  if (!options.inline && options.link)
    remoteChoices(options).then(offer, (error: Error) =>
      element.append(h('option', { disabled: true }, `Cannot load the choices: ${error.message}`)),
    );

  return {
    element,
    view: [search, element, summary],
    read() {
      const given = chosenValues();
      if (given.length === 0) return initial.length === 0 ? undefined : multiple ? [] : null;
      return multiple ? given : given[0];
    },
    write: (value) => select([value ?? []].flat()),
  };
}

function toChoice(
  item: unknown,
  { valueField = 'value', promptField = 'prompt' }: FormOptions,
  self?: string,
): Choice {
  if (!isPlainObject(item)) return { value: item, prompt: toText(item) };
  const value = item[valueField] ?? self;
  return { value, prompt: toText(item[promptField] ?? item.name ?? item.title ?? value) };
}

/** A JSON array, as HAL-FORMS has it, or a HAL collection, whose items then stand for their own URIs. */
async function remoteChoices(options: FormOptions): Promise<Choice[]> {
  return readResponse(
    await read(expandLoosely(options.link!.href, {}), 'application/json, application/hal+json'),
  )
    .getEmbedded<unknown>()
    .map((item) => toChoice(item.content, options, item.getLink('self')?.href));
}
