import { Link } from '../core/link/link.js';
import type { Form, FormOptions, FormProperty } from '../core/media/form.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import type { Translate } from '../request/messages.js';
import type { RouteAffordance } from './afford.js';
import type { Field } from './form-properties.js';
import { toFormValues, valueReader } from './form-values.js';
import type { RouteFields } from './route-fields.js';

/** Turns a model's affordances into forms, for one response. */
export class FormBuilder {
  constructor(
    private readonly fields: RouteFields,
    private readonly translate: Translate | undefined,
    private readonly rebase: (link: Link) => Link,
  ) {}

  /** Two targets of one handler get numbered names; the same one twice counts once. */
  forms(affordances: readonly RouteAffordance[], model: RepresentationModel): Form[] {
    const forms = new Map<string, Form>();
    for (const affordance of affordances) {
      const form = this.form(affordance, model);
      let { name } = form;
      const isOther = (taken: Form | undefined): boolean =>
        !!taken && (taken.target !== form.target || taken.method !== form.method);
      for (let count = 2; isOther(forms.get(name)); count++) name = `${form.name}${count}`;
      if (!forms.has(name)) forms.set(name, { ...form, name });
    }
    return [...forms.values()];
  }

  private form({ name, method, route, target, details }: RouteAffordance, model: RepresentationModel): Form {
    const { href } = this.rebase(target);
    const fields = this.fields.of(route, method);
    const unknown = Object.keys(details.options ?? {}).find(
      (key) => !fields.some(({ property }) => property.name === key),
    );
    if (unknown !== undefined) {
      const known = fields.map(({ property }) => property.name).join(', ') || '(none)';
      throw new Error(
        `The form of ${route.name} has no field "${unknown}" to give options to. Its fields are: ${known}.`,
      );
    }
    const valueOf = valueReader(details.values, model);
    // A client replaces the query of a GET's target, so its fields start with what that query holds.
    const query = method === 'GET' ? new URLSearchParams(href.split('?')[1]) : undefined;
    return {
      name,
      title: details.title ?? this.translate?.(`_templates.${name}.title`),
      method,
      contentType: route.parameters.some(({ source }) => source === 'file')
        ? 'multipart/form-data'
        : 'application/json',
      target: href,
      properties: fields.map((field) => {
        const key = field.property.name;
        const value =
          valueOf(key) ??
          (query?.has(key) ? query.getAll(key) : method === 'PATCH' ? undefined : field.defaultValue);
        return this.property(field, value, details.options?.[key]);
      }),
    };
  }

  private property(
    { property, owner }: Field,
    value: unknown,
    choices: readonly unknown[] | Link | undefined,
  ): FormProperty {
    const text = (kind: string): string | undefined =>
      this.translate?.(`${owner}.${property.name}.${kind}`, `${property.name}.${kind}`);
    const values = toFormValues(value);
    const options = choices ? this.options(property, choices) : property.options;
    const [first] = values;
    return {
      ...property,
      prompt: text('_prompt'),
      placeholder: text('_placeholder'),
      // As in HTML, a box that is not ticked has no value.
      value:
        options || property.multi || first === undefined || first === false
          ? undefined
          : toInputValue(first, property.type),
      options: options && { ...options, selectedValues: values.length > 0 ? values : undefined },
    };
  }

  private options(property: FormProperty, choices: readonly unknown[] | Link): FormOptions {
    const { minItems, maxItems = property.multi ? undefined : 1 } = property.options ?? {};
    if (!(choices instanceof Link)) return { inline: choices, minItems, maxItems };
    const { href, templated, type } = this.rebase(choices);
    return { link: { href, templated: templated || undefined, type }, minItems, maxItems };
  }
}

function toInputValue(value: string | number | boolean, type: string | undefined): string {
  return type === 'date' ? String(value).slice(0, 'yyyy-mm-dd'.length) : String(value);
}
