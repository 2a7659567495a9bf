import { expandLoosely } from '../../../client/documents/loose-template.js';
import { isSameResource, parentOf, START } from './addresses.js';
import { statusOf } from './answers.js';
import { type Answer, ask } from './api.js';
import { changesSince } from '../changes.js';
import { editsOwner, findOffer, type FoundOffer, type Offer } from './offers.js';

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

/** The page as it is now, with that form. Where a list no longer shows the item as it is, the item's own page. */
export async function pageOffering(offer: Offer, page: Answer): Promise<[Answer, FoundOffer | undefined]> {
  const again = await get(page.resource);
  const found = findOffer(offer.form, again.document);
  const self = offer.owner.getLink('self')?.href;
  if (editsOwner(offer) && !isSameResource(self, page.resource)) {
    const own = await get(self!);
    const ownOffer = findOffer(offer.form, own.document);
    if (ownOffer && (!found || changesSince(found, ownOffer.owner).length > 0)) return [own, ownOffer];
  }
  // Leaving the form would lose what was typed into it.
  if (found || offer.form.properties.length === 0) return [again, found];
  throw new Error(
    again.response.ok
      ? 'The API no longer offers this form.'
      : `The current state cannot be loaded: ${statusOf(again.response)}`,
  );
}
