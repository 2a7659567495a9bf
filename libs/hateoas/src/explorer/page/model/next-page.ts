import { expandLoosely } from '../../../client/documents/loose-template.js';
import { changesSince } from '../../../client/submitting/changes.js';
import { isSameResource, parentOf, START } from './addresses.js';
import { statusOf } from './answers.js';
import { type Answer, ask } from './api.js';
import { concernsOwner, findOffer, type Offer } from './offers.js';

const get = (url: string): Promise<Answer> => ask({ method: 'GET', url });

/**
 * The first that can be read of: a list that had the deleted resource, its collection, the URI above it, the start.
 * @param visited the latest pages, the newest first
 */
export async function pageAfterDeleting(url: string, visited: readonly Answer[]): Promise<Answer> {
  const list = visited.find(({ document }) =>
    document?.getEmbedded().some((item) => isSameResource(item.getLink('self')?.href, url)),
  );
  const own = visited.find(({ document }) => isSameResource(document?.getLink('self')?.href, url));
  const collection = own?.document?.getLink('collection');
  const places = [list?.resource, collection && expandLoosely(collection.href, {}), parentOf(url)];
  for (const place of new Set(places)) {
    const answer = place ? await get(place).catch(() => undefined) : undefined;
    if (answer?.response.ok) return answer;
  }
  return get(START);
}

/** The page as it is now. Where a list no longer shows the item with that form as it is, the item's own page. */
export async function currentPage(offer: Offer, page: Answer): Promise<Answer> {
  const again = await get(page.resource);
  const found = findOffer(offer.form, again.document);
  const self = offer.owner.getLink('self')?.href;
  if (concernsOwner(offer) && !isSameResource(self, page.resource)) {
    const own = await get(self!);
    const current = own.response.ok ? own.document : undefined;
    if (current && (!found || changesSince(found.owner, current, offer.form.name).length > 0)) return own;
  }
  if (again.response.ok) return again;
  throw new Error(`The current state cannot be loaded: ${statusOf(again.response)}`);
}
