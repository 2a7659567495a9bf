import type { ReadDocument } from '../../client/documents/hal-document.js';
import type { FormProperty } from '../../core/media/form.js';
import { toText } from './views/dom.js';
import { findOffer, type Offer } from './model/offers.js';

export interface Change {
  readonly name: string;
  /** `undefined` where the user was shown no value. */
  readonly before: unknown;
  readonly after: unknown;
}

/** What is no longer as the user saw it. A list may show only a part of an item, so other properties do not count. */
export function changesSince({ form, owner }: Offer, current: ReadDocument): Change[] {
  const fields = findOffer(form, current)?.form.properties ?? [];
  const inForm = fields.map((field) => ({
    name: field.name,
    before: prefillOf(form.properties.find(({ name }) => name === field.name)),
    after: prefillOf(field),
  }));
  const inContent = Object.entries(owner.content)
    .filter(([name]) => Object.hasOwn(current.content, name))
    .map(([name, before]) => ({ name, before, after: current.content[name] }));
  const changes = [...inForm, ...inContent].filter(({ before, after }) => toText(before) !== toText(after));
  return [...new Map(changes.map((change) => [change.name, change])).values()];
}

function prefillOf(field: FormProperty | undefined): unknown {
  return field?.options?.selectedValues ?? field?.value;
}
