import type { Form, FormProperty } from '../form.js';
import { needsEscape } from '../hal/flat-object-writer.js';
import type { Resource } from '../resource.js';

const VALUE = ',"value":"';

/** The text of one form, with gaps for what differs from item to item: its target, values and options. */
interface Layout {
  readonly form: Form;
  readonly start: string;
  /** For each property, what stands before its options or its value. */
  readonly properties: readonly Pieces[];
}

/** By whether a quote is still to be closed, and whether a value follows. */
type Pieces = readonly string[];

/** Writes `_templates` for one document. The items of a collection mostly have the same forms. */
export class TemplatesWriter {
  private readonly layouts = new Map<string, Layout>();

  readonly write = ({ forms }: Resource): string => {
    if (forms.length === 0) return '';
    let text = '"_templates":{' + this.form(forms[0]!);
    for (let index = 1; index < forms.length; index++) text += `,${this.form(forms[index]!)}`;
    return `${text}}`;
  };

  private form(form: Form): string {
    let layout = this.layouts.get(form.name);
    if (!layout || !areAlike(layout.form, form)) this.layouts.set(form.name, (layout = layoutOf(form)));
    // Each piece of the layout ends the value before it.
    let text = layout.start + escaped(form.target);
    let inQuotes = true;
    for (let index = 0; index < form.properties.length; index++) {
      const { value, options } = form.properties[index]!;
      const takesValue = value !== undefined && !options;
      text += layout.properties[index]![(inQuotes ? 2 : 0) + (takesValue ? 1 : 0)];
      if (options) text += `,"options":${JSON.stringify(options)}${value === undefined ? '' : VALUE}`;
      inQuotes = value !== undefined;
      if (value !== undefined) text += escaped(value);
    }
    if (form.properties.length === 0) return `${text}","properties":[]}`;
    return text + (inQuotes ? '"}]}' : '}]}');
  }
}

function escaped(text: string): string {
  return needsEscape(text) ? JSON.stringify(text).slice(1, -1) : text;
}

function layoutOf(form: Form): Layout {
  const { name, target: _target, properties, ...fixed } = form;
  return {
    form,
    start: [JSON.stringify(name), ':', JSON.stringify(fixed).slice(0, -1), ',"target":"'].join(''),
    properties: properties.map(({ value: _value, options: _options, takesFractions, ...each }, index) => {
      const written = takesFractions ? { ...each, step: 'any' } : each;
      const text = [index > 0 ? '},' : ',"properties":[', JSON.stringify(written).slice(0, -1)];
      return ['', '"'].flatMap((before) => ['', VALUE].map((after) => [before, ...text, after].join('')));
    }),
  };
}

function areAlike(left: Form, right: Form): boolean {
  return (
    left.title === right.title &&
    left.method === right.method &&
    left.contentType === right.contentType &&
    left.inBody === right.inBody &&
    left.properties.length === right.properties.length &&
    left.properties.every((each, index) => differOnlyInValue(each, right.properties[index]!))
  );
}

/** Spelled out, because a loop over the keys takes a tenth of the time of a whole response. */
function differOnlyInValue(left: FormProperty, right: FormProperty): boolean {
  return (
    left.name === right.name &&
    left.type === right.type &&
    left.prompt === right.prompt &&
    left.placeholder === right.placeholder &&
    left.required === right.required &&
    left.readOnly === right.readOnly &&
    left.regex === right.regex &&
    left.min === right.min &&
    left.max === right.max &&
    left.step === right.step &&
    left.takesFractions === right.takesFractions &&
    left.minLength === right.minLength &&
    left.maxLength === right.maxLength &&
    left.multi === right.multi
  );
}
