import { typedValue } from '../../../client/submitting/prefill.js';
import type { FormProperty } from '../../../core/media/form.js';
import { choiceControl } from './choice-control.js';
import type { Control } from './control.js';
import { h } from './dom.js';
import { toText } from '../model/text.js';

const INPUT_TYPES = new Set(
  'text search tel url email password date month week time datetime-local number range color'.split(' '),
);

export function controlFor(property: FormProperty): Control {
  if (property.type === 'file') return file(property);
  if (property.options && !property.options.open) return choiceControl(property, property.options);
  if (property.multi) return list(property);
  if (property.options && property.type === undefined) return json(property);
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
  const initial = toText(property.value ?? '');
  const element =
    type === 'textarea' || (type === 'text' && /[\r\n]/.test(initial))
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
  return {
    ...textControl(element, isMoment ? toLocalTime(initial) : initial),
    read() {
      // Emptying a prefilled field must not bring its old value back.
      if (element.value === '')
        return initial === '' ? undefined : type === 'text' || type === 'textarea' ? '' : null;
      return isMoment ? new Date(element.value).toISOString() : typedValue(element.value, property);
    },
  };
}

function textControl(element: HTMLInputElement | HTMLTextAreaElement, text: string): Omit<Control, 'read'> {
  element.value = text;
  return { element, input: () => element.value, restore: (input) => (element.value = toText(input)) };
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
    read: () =>
      element.checked || property.value != null || property.required ? element.checked : undefined,
    input: () => element.checked,
    restore: (input) => (element.checked = input === true),
  };
}

function file({ name, required, multi }: FormProperty): Control {
  const element = h('input', { type: 'file', name, required, multiple: multi });
  return {
    element,
    read: () => (multi && element.files!.length > 0 ? [...element.files!] : element.files![0]),
    input: () => [...element.files!],
    restore(input) {
      const chosen = new DataTransfer();
      for (const each of input as File[]) chosen.items.add(each);
      element.files = chosen.files;
    },
  };
}

function list(property: FormProperty): Control {
  const element = h('textarea', { name: property.name, required: property.required, rows: 2 });
  const holdsObjects = property.type === undefined;
  const initial = property.options?.selectedValues ?? [];
  return {
    ...textControl(
      element,
      initial.map((each) => (holdsObjects ? JSON.stringify(each) : toText(each))).join('\n'),
    ),
    hint: holdsObjects ? 'one JSON value a line' : 'one a line',
    read() {
      const lines = element.value
        .split('\n')
        .map((line) => line.trim())
        .filter(Boolean);
      return lines.length === 0 && initial.length === 0
        ? undefined
        : lines.map((line): unknown => (holdsObjects ? JSON.parse(line) : typedValue(line, property)));
    },
  };
}

function json({ name, required, readOnly, options }: FormProperty): Control {
  const element = h('textarea', { name, required, readOnly, rows: 4 });
  const initial = options?.selectedValues?.[0];
  const emptied = initial === undefined ? undefined : null;
  return {
    ...textControl(element, initial == null ? '' : JSON.stringify(initial, undefined, 2)),
    hint: 'a JSON object',
    read: (): unknown => (element.value.trim() === '' ? emptied : JSON.parse(element.value)),
  };
}
