import type { ReadDocument } from '../../../client/documents/hal-document.js';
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

export function isEdit({ method }: { readonly method: string }): boolean {
  return ['PUT', 'PATCH', 'DELETE'].includes(method);
}

export function editsOwner({ form, owner }: Offer): boolean {
  const self = owner.getLink('self');
  return isEdit(form) && !!self && isSameResource(form.target, self.href);
}

/** The same form in a later answer. */
export function findOffer(form: Form, owner: ReadDocument | undefined): FoundOffer | undefined {
  if (!owner) return undefined;
  const same = owner.forms.find(
    ({ name, method, target }) => name === form.name && method === form.method && target === form.target,
  );
  if (same) return { form: same, owner, items: [] };
  for (const item of owner.getEmbedded()) {
    const found = findOffer(form, item);
    if (found) return { ...found, items: [item, ...found.items] };
  }
  return undefined;
}
