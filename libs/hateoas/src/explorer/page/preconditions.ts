import { changedRel } from '../../client/changed-rel.js';
import { isBelow, isExact, isOwnTag, tagOfPart } from '../../client/entity-tags.js';
import type { OutgoingRequest } from '../../client/form-request.js';
import { headOf } from '../../client/prefill.js';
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

/** Sends a form so that it overwrites nothing that the user has not seen. */
export async function sendGuarded(
  request: OutgoingRequest,
  offer: Offer,
  values: Values,
  page: Answer,
): Promise<Answer | 'outdated'> {
  const precondition = await preconditionFor(offer, values, page);
  if (precondition === 'outdated') return precondition;
  const answer = await ask({ ...request, ...precondition });
  const self = offer.owner.getLink('self')?.href;
  if (answer.response.status !== 412 || !precondition.ifMatch || !isBelow(request.url, self)) return answer;
  const ifMatch = await tagOfPart(request.url, self!, precondition.ifMatch, async (url) => {
    const read = await ask({ method: 'GET', url });
    return read.response.ok ? etagOf(read) : undefined;
  });
  return ifMatch ? ask({ ...request, ifMatch }) : answer;
}

/** The `If-Match` that stands for what the user has seen, or `outdated` where that has changed already. */
async function preconditionFor(
  offer: Offer,
  values: Values,
  page: Answer,
): Promise<{ ifMatch?: string } | 'outdated'> {
  if (isGuardedBy(page, offer)) return { ifMatch: etagOf(page) };
  const self = offer.owner.getLink('self')?.href;
  const isPart = isBelow(offer.form.target, self);
  if (isPart && offer.owner === page.document && isSameResource(page.url, self))
    return isOwnTag(etagOf(page)) ? { ifMatch: etagOf(page) } : {};
  if (!editsOwner(offer) && !(isPart && isEdit(offer.form))) return {};

  // The ETag of a list or an association is not the item's. The item's own may be newer than what is shown.
  const own = await ask({ method: 'GET', url: self! });
  if (UNREADABLE.includes(own.response.status)) return {};
  const current = own.response.ok ? own.document : undefined;
  if (!current)
    throw new Error(`Nothing was saved, because the item cannot be checked: ${statusOf(own.response)}`);
  const isOutdated = changesSince(offer, current).some(
    // A PATCH leaves alone a field that was neither shown nor filled in.
    ({ name, before }) => offer.form.method !== 'PATCH' || before !== undefined || values[name] !== undefined,
  );
  const written = Object.keys(values).flatMap((name) => (values[name] === undefined ? [] : [headOf(name)]));
  const read = async (url: string): Promise<Answer['document']> =>
    (await ask({ method: 'GET', url })).document;
  if (isOutdated || (await changedRel(offer.owner, current, written, read))) return 'outdated';
  return (isPart ? isOwnTag : isExact)(etagOf(own)) ? { ifMatch: etagOf(own) } : {};
}

/** A page's ETag guards the edits of its own URI, and the forms that change an association's members. */
function isGuardedBy({ url }: Answer, { form }: Offer): boolean {
  if (isSameResource(form.target, url)) return isEdit(form) || form.name === 'add';
  return form.name === 'unlink' && isSameResource(parentOf(form.target), url);
}
