import { takesMany, typedValue } from '../../client/form-request.js';
import { readResponse } from '../../client/read-response.js';
import { Link } from '../../core/link/link.js';
import type { FormOptions, FormProperty } from '../../core/media/form.js';
import { isPlainObject } from '../../core/model/type.js';
import { call } from './api.js';
import { h, toText } from './dom.js';

const INPUT_TYPES = new Set(
  'hidden text search tel url email password date month week time datetime-local number range color'.split(
    ' ',
  ),
);

export interface Control {
  readonly element: HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;
  readonly hint?: string;
  /** `undefined` where the field is left empty. It throws on text that it cannot read. */
  read(): unknown;
}

interface Choice {
  readonly value: unknown;
  readonly prompt: string;
}

export function controlFor(property: FormProperty): Control {
  if (property.options) return select(property, property.options);
  if (property.multi) return list(property);
  return property.type === 'checkbox' ? checkbox(property) : input(property);
}

function input(property: FormProperty): Control {
  const {
    name,
    type = 'text',
    required,
    readOnly,
    placeholder,
    regex,
    minLength,
    maxLength,
    min,
    max,
    step,
  } = property;
  const element =
    type === 'textarea'
      ? h('textarea', { name, required, readOnly })
      : h('input', { name, required, readOnly, type: INPUT_TYPES.has(type) ? type : 'text' });
  const limits = {
    placeholder,
    pattern: regex,
    minlength: minLength,
    maxlength: maxLength,
    min,
    max,
    step: step ?? 'any',
  };
  for (const [key, value] of Object.entries(limits))
    if (value != null) element.setAttribute(key, toText(value));
  const isMoment = type === 'datetime-local';
  const initial = toText(property.value ?? '');
  element.value = isMoment ? toLocalTime(initial) : initial;
  return {
    element,
    read() {
      // Emptying a prefilled field must not bring its old value back.
      if (element.value === '')
        return initial === '' ? undefined : type === 'text' || type === 'textarea' ? '' : null;
      return isMoment ? new Date(element.value).toISOString() : typedValue(element.value, property);
    },
  };
}

function toLocalTime(text: string): string {
  const date = new Date(text);
  return Number.isNaN(date.getTime())
    ? ''
    : new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

function checkbox(property: FormProperty): Control {
  const initial = typedValue(property.value, property) === true;
  const element = h('input', {
    type: 'checkbox',
    name: property.name,
    checked: initial,
    disabled: property.readOnly,
  });
  return {
    element,
    read: () => (element.checked || initial || property.required ? element.checked : undefined),
  };
}

function list(property: FormProperty): Control {
  const element = h('textarea', { name: property.name, required: property.required, rows: 2 });
  const holdsObjects = property.type === undefined;
  return {
    element,
    hint: holdsObjects ? 'one JSON value a line' : 'one a line',
    read() {
      const lines = element.value
        .split('\n')
        .map((line) => line.trim())
        .filter(Boolean);
      return lines.length === 0
        ? undefined
        : lines.map((line): unknown => (holdsObjects ? JSON.parse(line) : typedValue(line, property)));
    },
  };
}

function select(property: FormProperty, options: FormOptions): Control {
  const multiple = takesMany(property);
  const element = h('select', { name: property.name, required: property.required, multiple });
  const selected = options.selectedValues ?? (property.value ? [property.value] : []);
  const values = new Map<HTMLOptionElement, unknown>();
  const fill = (choices: Choice[]): void => {
    const missing = selected.filter(
      (value) => !choices.some((choice) => toText(choice.value) === toText(value)),
    );
    element.replaceChildren(...(multiple ? [] : [h('option', { value: '' }, '–')]));
    for (const { value, prompt } of [...missing.map((each) => toChoice(each, options)), ...choices]) {
      const option = h(
        'option',
        { value: toText(value), selected: selected.some((each) => toText(each) === toText(value)) },
        prompt,
      );
      values.set(element.appendChild(option), typedValue(value, property));
    }
  };
  fill(options.inline?.map((each) => toChoice(each, options)) ?? []);
  if (!options.inline && options.link) {
    remoteChoices(options).then(fill, (error: Error) =>
      element.append(h('option', { disabled: true }, `Cannot load the choices: ${error.message}`)),
    );
  }
  return {
    element,
    read() {
      const chosen = [...element.selectedOptions]
        .filter((option) => values.has(option))
        .map((option) => values.get(option));
      if (chosen.length === 0) return selected.length === 0 ? undefined : multiple ? [] : null;
      return multiple ? chosen : chosen[0];
    },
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
  const exchange = await call(
    { method: 'GET', url: Link.of(options.link!.href).expand().href },
    'application/json, application/hal+json',
  );
  if (!exchange.response.ok) throw new Error(`status ${exchange.response.status}`);
  return readResponse(exchange)
    .getEmbedded<unknown>()
    .map((item) => toChoice(item.content, options, item.getLink('self')?.href));
}
