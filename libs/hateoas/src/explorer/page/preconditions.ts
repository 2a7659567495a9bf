import { isExact } from '../../client/entity-tags.js';
import { isSameResource, parentOf } from './addresses.js';
import { statusOf } from './answers.js';
import { type Answer, ask, type Values } from './api.js';
import { changesSince } from './changes.js';
import { editsOwner, isEdit, type Offer } from './offers.js';

/** Some items can be written but not read. There is then no ETag to get. */
const UNREADABLE = [401, 403, 404, 405];

export function etagOf({ response }: Answer): string | undefined {
  return response.headers.get('etag') ?? undefined;
}

/** The `If-Match` that stands for what the user has seen, or `outdated` where that has changed already. */
export async function preconditionFor(
  offer: Offer,
  values: Values,
  page: Answer,
): Promise<{ ifMatch?: string } | 'outdated'> {
  if (isGuardedBy(page, offer)) return { ifMatch: etagOf(page) };
  if (!editsOwner(offer)) return {};

  // The ETag of a list or an association is not the item's. The item's own may be newer than what is shown.
  const own = await ask({ method: 'GET', url: offer.owner.getLink('self')!.href });
  if (UNREADABLE.includes(own.response.status)) return {};
  const current = own.response.ok ? own.document : undefined;
  if (!current)
    throw new Error(`Nothing was saved, because the item cannot be checked: ${statusOf(own.response)}`);
  const isOutdated = changesSince(offer, current).some(
    // A PATCH leaves alone a field that was neither shown nor filled in.
    ({ name, before }) => offer.form.method !== 'PATCH' || before !== undefined || values[name] !== undefined,
  );
  if (isOutdated) return 'outdated';
  return isExact(etagOf(own)) ? { ifMatch: etagOf(own) } : {};
}

/** A page's ETag guards the edits of its own URI, and the forms that change an association's members. */
function isGuardedBy({ url }: Answer, { form }: Offer): boolean {
  if (isSameResource(form.target, url)) return isEdit(form) || form.name === 'add';
  return form.name === 'unlink' && isSameResource(parentOf(form.target), url);
}
