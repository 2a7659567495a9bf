import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { isBelow } from '../../../client/documents/uri-hierarchy.js';
import { isEdit } from '../../../client/submitting/conditional-request.js';
import type { Form } from '../../../core/media/form.js';
import { isSameResource } from './addresses.js';

/** A form, with the resource that offers it. */
export interface Offer {
  readonly form: Form;
  readonly owner: ReadDocument;
}

/** An offer in a page, with the embedded items that lead to it. */
export interface FoundOffer extends Offer {
  readonly items: readonly ReadDocument[];
}

/** Whether the form changes the resource that offers it, or a part of that, or acts on it. */
export function concernsOwner({ form, owner }: Offer): boolean {
  const self = owner.getLink('self')?.href;
  return (isEdit(form) && isSameResource(form.target, self)) || isBelow(form.target, self);
}

/** To take a member out of an association deletes nothing. */
export function deletes({ method, name }: Form): boolean {
  return method === 'DELETE' && name !== 'unlink';
}

export function isSameForm(one: Form, other: Form): boolean {
  return one.name === other.name && one.method === other.method && one.target === other.target;
}

/** The same form in a later answer. */
export function findOffer(form: Form, owner: ReadDocument | undefined): FoundOffer | undefined {
  if (!owner) return undefined;
  const same = owner.forms.find((each) => isSameForm(each, form));
  if (same) return { form: same, owner, items: [] };
  for (const item of owner.getEmbedded()) {
    const found = findOffer(form, item);
    if (found) return { ...found, items: [item, ...found.items] };
  }
  return undefined;
}
