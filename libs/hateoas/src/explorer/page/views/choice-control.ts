import { takesMany, typedValue } from '../../../client/submitting/prefill.js';
import type { FormOptions, FormProperty } from '../../../core/media/form.js';
import { shortened } from '../model/addresses.js';
import { type Choice, loadChoices, toChoice } from '../model/choices.js';
import { toText } from '../model/text.js';
import type { Control } from './control.js';
import { button, h } from './dom.js';

const MAX_UNSEARCHED = 12;

/** A URI is the same choice with or without its origin. */
const keyOf = (value: unknown): string => shortened(toText(value));

export function choiceControl(property: FormProperty, options: FormOptions): Control {
  const multiple = takesMany(property);
  const initial = options.selectedValues ?? (property.value ? [property.value] : []);
  const offered = new Map<string, Choice>();
  const chosen = new Map<string, unknown>();
  const search = h('input', { type: 'search', ariaLabel: 'Search the choices' });
  const summary = h('small', { ariaLive: 'polite' });
  const more = h('div');
  // In a `<select multiple>`, a plain click or an arrow key drops the earlier choices.
  const element = multiple
    ? h('div', { className: 'choices', role: 'group', onkeydown: moveAmongBoxes })
    : h('select', { name: property.name, required: property.required });
  const choiceAt = (key: string): Choice => offered.get(key) ?? toChoice(chosen.get(key), options);

  const summarize = (): void => {
    const prompts = multiple ? [...chosen.keys()].map((key) => choiceAt(key).prompt) : [];
    summary.textContent = prompts.length > 0 ? `Chosen: ${prompts.join(', ')}` : '';
  };
  const show = (): void => {
    const words = search.value.toLowerCase().split(/\s+/);
    // What is chosen stays in the list, whatever is searched for.
    const fits = (key: string): boolean =>
      chosen.has(key) || words.every((word) => choiceAt(key).prompt.toLowerCase().includes(word));
    const keys = [...[...chosen.keys()].filter((key) => !offered.has(key)), ...offered.keys()].filter(fits);
    element.replaceChildren(...(multiple ? [] : [h('option', { value: '' }, '–')]));
    for (const [index, key] of keys.entries()) {
      const [{ prompt }, isChosen] = [choiceAt(key), chosen.has(key)];
      element.append(
        multiple
          ? h(
              'label',
              {},
              h('input', { type: 'checkbox', value: key, checked: isChosen, tabIndex: index === 0 ? 0 : -1 }),
              prompt,
            )
          : h('option', { value: key, selected: isChosen }, prompt),
      );
    }
    search.hidden = offered.size <= MAX_UNSEARCHED;
    search.placeholder = `Search ${offered.size.toLocaleString('en')} choices`;
    if (element instanceof HTMLSelectElement && !search.hidden) element.size = 8;
    summarize();
  };
  const choose = (values: readonly unknown[]): void => {
    chosen.clear();
    for (const value of values) chosen.set(keyOf(value), value);
    show();
  };
  const offer = (choices: readonly Choice[]): void => {
    for (const choice of choices) offered.set(keyOf(choice.value), choice);
    show();
    // A list does not scroll to what a script has chosen.
    requestAnimationFrame(() => {
      const first = element.querySelector(':checked')?.getBoundingClientRect();
      if (first && !search.hidden) element.scrollTop += first.top - element.getBoundingClientRect().top;
    });
  };
  const load = async (href: string): Promise<void> => {
    more.replaceChildren(h('small', {}, 'Loading the choices…'));
    try {
      const { choices, next } = await loadChoices(href, options);
      offer(choices);
      more.replaceChildren(next ? button('Load more choices', () => void load(next)) : '');
    } catch (error) {
      more.replaceChildren(
        h('small', { className: 'error' }, `Cannot load the choices: ${(error as Error).message}`),
      );
    }
  };

  search.oninput = show;
  // Enter would submit the form.
  search.onkeydown = ({ key }) => key !== 'Enter';
  element.onchange = ({ target }) => {
    const { value: key, checked, selectedIndex } = target as HTMLInputElement & HTMLSelectElement;
    const value = offered.has(key)
      ? offered.get(key)!.value
      : (initial.find((each) => keyOf(each) === key) ?? key);
    if (multiple) chosen.delete(key);
    else chosen.clear();
    if (multiple ? checked : selectedIndex > 0) chosen.set(key, value);
    summarize();
  };

  choose(initial);
  offer(options.inline?.map((each) => toChoice(each, options)) ?? []);
  if (!options.inline && options.link) void load(options.link.href);

  return {
    element,
    view: [search, element, more, summary],
    hint: multiple ? 'arrow keys move, space chooses' : undefined,
    read() {
      const given = [...chosen.values()].map((value) => typedValue(value, property));
      if (given.length === 0) return initial.length === 0 ? undefined : multiple ? [] : null;
      return multiple ? given : given[0];
    },
    input: () => [...chosen.values()],
    restore: (input) => choose(input as unknown[]),
  };
}

/** The boxes are one stop for the Tab key, however many they are. */
function moveAmongBoxes(event: KeyboardEvent): void {
  const label = (event.target as HTMLElement).parentElement!;
  if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
  event.preventDefault();
  const [from, to] = [
    label,
    event.key === 'ArrowDown' ? label.nextElementSibling : label.previousElementSibling,
  ].map((each) => each?.querySelector('input'));
  if (!from || !to) return;
  [from.tabIndex, to.tabIndex] = [-1, 0];
  to.focus();
}
