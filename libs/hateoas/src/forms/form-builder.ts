import { describeValue } from '../core/link/describe-value.js';
import { Link } from '../core/link/link.js';
import { type Form, type FormOptions, type FormProperty, withoutFields } from '../core/media/form.js';
import { isJsonType } from '../core/media/json-type.js';
import { ModelSearch } from '../core/model/model-search.js';
import type { RepresentationModel } from '../core/model/representation-model.js';
import { titleKeys, type Translate } from '../request/messages.js';
import type { FieldDetails } from '../schema/form-field.decorator.js';
import { isSecret } from '../schema/secret-fields.js';
import type { Choice, RouteAffordance } from './afford.js';
import { defaultOf, fillProperty } from './fill-property.js';
import { type Field, fieldsOf, isOpaque } from './form-properties.js';
import { type Replacing, valueReader } from './form-values.js';
import { prefilled } from './prefilled.js';
import type { RouteFields } from './route-fields.js';

/** Turns a model's affordances into forms, for one response. */
export class FormBuilder {
  private readonly search = new ModelSearch();

  constructor(
    private readonly fields: RouteFields,
    private readonly translate: Translate | undefined,
    private readonly links: { rebase(link: Link): Link; hides(link: Link): boolean },
    private readonly replace: Replacing | undefined,
  ) {}

  /** Two targets of one handler get numbered names; the same one twice counts once. */
  forms(affordances: readonly RouteAffordance[], model: RepresentationModel): Form[] {
    if (affordances.length < 2) return affordances[0] ? [this.form(affordances[0], model)] : [];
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

  private form(affordance: RouteAffordance, model: RepresentationModel): Form {
    const { name, method, route, target, details, input, schema, choices } = affordance;
    const { href } = this.links.rebase(target);
    const declared = schema
      ? this.fields.ofInput(schema, method, () => schema)
      : route && !input
        ? this.fields.of(route, method)
        : this.fields.ofInput(input, method);
    const fields =
      details.options || details.fields ? withNamedFields(declared.fields, affordance) : declared.fields;
    const valueOf = valueReader(details.values, model, this.replace, this.search);
    // A client replaces the query of the target, so the fields start with what that query holds.
    const query = declared.inQuery && fields.length > 0 ? new URLSearchParams(href.split('?')[1]) : undefined;

    const properties: FormProperty[] = [];
    const takesFiles =
      declared.takesFiles ||
      fields.some(
        ({ property: { name, type }, schema }) =>
          (details.fields?.[name]?.type ?? schema.details?.type ?? type) === 'file',
      );
    const contentType = affordance.contentType ?? (takesFiles ? 'multipart/form-data' : 'application/json');
    for (const field of fields) {
      // Any other type would send an object as text.
      if (isOpaque(field.schema) && !isJsonType(contentType)) continue;
      if (field.schema.replacesMembers && prefilled(field, valueOf) === undefined) continue;
      const key = field.property.name;
      const given = details.fields?.[key]
        ? { ...field.schema.details, ...details.fields[key] }
        : field.schema.details;
      const own = this.withChoice(given, field.property.options ? undefined : choices?.get(key));
      const value = (own?.type ? isSecret(key, own.type) : field.isSecret)
        ? undefined
        : (prefilled(field, valueOf) ??
          (query?.has(key) ? query.getAll(key) : method === 'PATCH' ? undefined : defaultOf(field.schema)));
      const property = fillProperty({
        field,
        details: own,
        choices: this.choices(details.options?.[key] ?? own?.options, key),
        value,
        keepsEmpty: method === 'PUT',
        prompt: this.translate?.(`${field.owner}.${key}._prompt`, `${key}._prompt`),
        placeholder: this.translate?.(`${field.owner}.${key}._placeholder`, `${key}._placeholder`),
      });
      properties.push(property);
    }
    return {
      name,
      title: details.title ?? this.translate?.(...titleKeys(name, route?.controller)),
      method,
      contentType,
      // Some clients append the fields to the target as it is.
      target: method === 'GET' ? withoutFields(href, properties) : href,
      properties,
      inBody: (method === 'DELETE' && !declared.inQuery) || undefined,
    };
  }

  private withChoice(own: FieldDetails | undefined, choice: Choice | undefined): FieldDetails | undefined {
    if (!choice || own?.options || own?.type === 'hidden' || this.links.hides(choice.link)) return own;
    const { link, ...names } = choice;
    return { ...names, ...own, options: () => link };
  }

  private choices(source: FieldDetails['options'] | Link, field: string): FormOptions | undefined {
    if (source === undefined) return undefined;
    const choices = typeof source === 'function' ? source() : source;
    if (Array.isArray(choices)) return { inline: choices };
    if (!(choices instanceof Link))
      throw new TypeError(
        `The options of the field "${field}" must be a list or a Link, but are ${describeValue(choices)}.`,
      );
    const { href, templated, type } = this.links.rebase(choices);
    return { link: { href, templated: templated || undefined, type } };
  }
}

/** `fields` may add a file, which no DTO describes, and any field to a form that has no DTO. Any other name is a mistake. */
function withNamedFields(
  fields: readonly Field[],
  { route, target, details }: RouteAffordance,
): readonly Field[] {
  const isIn = (list: readonly Field[], name: string): boolean =>
    list.some(({ property }) => property.name === name);
  const added = Object.entries(details.fields ?? {})
    .filter(([name, { type }]) => !isIn(fields, name) && (type === 'file' || fields.length === 0))
    .flatMap(([name]) => fieldsOf({ properties: { [name]: {} } }, false));
  const all = [...fields, ...added];
  for (const [kind, named] of Object.entries({ options: details.options, details: details.fields })) {
    const unknown = Object.keys(named ?? {}).find((name) => !isIn(all, name));
    if (unknown === undefined) continue;
    const known = all.map(({ property }) => property.name).join(', ') || '(none)';
    throw new Error(
      `The form of ${route?.name ?? target.href} has no field "${unknown}" to give ${kind} to. Its fields are: ${known}.`,
    );
  }
  return all;
}
