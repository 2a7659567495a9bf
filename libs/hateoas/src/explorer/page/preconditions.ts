import { changedRel } from '../../client/submitting/changed-rel.js';
import { isBelow } from '../../client/documents/uri-hierarchy.js';
import { isExact, isOwnTag, tagOf, UNREADABLE } from '../../client/submitting/entity-tags.js';
import type { OutgoingRequest } from '../../client/http/transport.js';
import { checkPart, isRightBelow, type Read } from '../../client/submitting/part-tags.js';
import { headOf } from '../../client/submitting/prefill.js';
import { holdsOnlyItems } from '../../client/documents/rel-targets.js';
import { isSameResource, parentOf } from './model/addresses.js';
import { statusOf } from './model/answers.js';
import { type Answer, ask, type Values } from './model/api.js';
import { changesSince } from './changes.js';
import { editsOwner, isEdit, type Offer } from './model/offers.js';

/** `outdated` where what the user has seen has changed already. */
type Precondition = { ifMatch?: string } | 'outdated';

/** What Express adds to the answer of a write is the tag of those bytes, and of no resource. */
export function etagOf({ request, response }: Answer): string | undefined {
  const tag = tagOf({ response });
  return request.method === 'GET' || isExact(tag) ? tag : undefined;
}

const read: Read = async (url) => {
  const answer = await ask({ method: 'GET', url });
  return answer.response.ok ? { tag: etagOf(answer), document: answer.document } : undefined;
};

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
  if (request.method !== 'POST' || !self) return answer;
  const { status } = answer.response;
  let ifMatch: string | undefined;
  if (status === 412 && precondition.ifMatch && isBelow(request.url, self)) {
    const part = await checkPart(offer.form, givenIn(values), { self, tag: precondition.ifMatch }, read);
    ifMatch = part?.isOutdated ? undefined : part?.tag;
  } else if (status === 428 && isSameResource(request.url, self) && holdsOnlyItems(offer.owner)) {
    // To add a member overwrites nothing.
    ifMatch = (await read(request.url))?.tag;
  } else if (status === 428 && isRightBelow(request.url, self)) {
    const own = await tagOfOwner(offer, values);
    if (own === 'outdated') return own;
    ifMatch = own.ifMatch;
  }
  return ifMatch ? ask({ ...request, ifMatch }) : answer;
}

/** The `If-Match` that stands for what the user has seen. */
async function preconditionFor(offer: Offer, values: Values, page: Answer): Promise<Precondition> {
  const { form, owner } = offer;
  const hasTag = page.request.method === 'GET' || etagOf(page) !== undefined;
  if (hasTag && isGuardedBy(page, offer)) return { ifMatch: etagOf(page) };
  const self = owner.getLink('self')?.href;
  const isPart = isBelow(form.target, self);
  const isOpen = isPart && hasTag && owner === page.document && isSameResource(page.resource, self);
  if (!isOpen && !editsOwner(offer) && !(isPart && isEdit(form))) return {};
  const ofOwner = isOpen ? { ifMatch: etagOf(page) } : await tagOfOwner(offer, values);
  if (ofOwner === 'outdated') return ofOwner;
  const tag = ofOwner.ifMatch;
  if (!isPart) return isExact(tag) ? { ifMatch: tag } : {};
  if (!isOwnTag(tag)) return {};
  const part = isEdit(form)
    ? await checkPart(form, givenIn(values), { self: self!, tag: tag! }, read)
    : undefined;
  if (part?.isOutdated) return 'outdated';
  return { ifMatch: part?.tag ?? (isRightBelow(form.target, self!) ? tag : undefined) };
}

/** The ETag of a list or an association is not the item's. The item's own may be newer than what is shown. */
async function tagOfOwner(offer: Offer, values: Values): Promise<Precondition> {
  const own = await ask({ method: 'GET', url: offer.owner.getLink('self')!.href });
  if (UNREADABLE.includes(own.response.status)) return {};
  const current = own.response.ok ? own.document : undefined;
  if (!current)
    throw new Error(`Nothing was saved, because the item cannot be checked: ${statusOf(own.response)}`);
  const isOutdated = changesSince(offer, current).some(
    // A PATCH leaves alone a field that was neither shown nor filled in.
    ({ name, before }) => offer.form.method !== 'PATCH' || before !== undefined || values[name] !== undefined,
  );
  const written = givenIn(values).map(headOf);
  const documentAt = async (url: string): Promise<Answer['document']> => (await read(url))?.document;
  if (isOutdated || (await changedRel(offer.owner, current, written, documentAt))) return 'outdated';
  return { ifMatch: etagOf(own) };
}

/** A page's ETag guards the edits of its own URI, and the forms that change an association's members. */
function isGuardedBy({ url }: Answer, { form }: Offer): boolean {
  if (isSameResource(form.target, url)) return isEdit(form) || form.name === 'add';
  return form.name === 'unlink' && isSameResource(parentOf(form.target), url);
}

function givenIn(values: Values): string[] {
  return Object.keys(values).filter((name) => values[name] !== undefined);
}
