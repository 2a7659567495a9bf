import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { Connection, type Place } from '../../../client/http/connection.js';
import { HttpError } from '../../../client/http/http-error.js';
import type { OutgoingRequest } from '../../../client/http/transport.js';
import { ConditionalRequest, isEdit } from '../../../client/submitting/conditional-request.js';
import { exactTagOf, hasTagOf } from '../../../client/submitting/entity-tags.js';
import { type Answer, ask } from './api.js';
import type { Values } from './drafts.js';
import { findOffer, type Offer } from './offers.js';

/** `outdated` where nothing was written, because the item is no longer as the user saw it. */
export type Outcome = Answer | 'outdated';

/** The write that is under way, by the URI of the resource whose form it came from. */
const latest = new Map<string, Promise<Outcome | undefined>>();

/** A resource's forms are sent in turn, each against the state that the one before has left. */
export async function sendForm(offer: Offer, values: Values, page: Answer): Promise<Outcome> {
  const self = offer.owner.getLink('self')?.href ?? page.resource;
  const outcome = Promise.resolve(latest.get(self)).then((earlier) => {
    const state = typeof earlier === 'object' && earlier.response.ok ? earlier : undefined;
    const now = state?.resource === self ? findOffer(offer.form, state.document) : undefined;
    return send(now ? placeOf(state!, now.owner) : placeOf(page, offer.owner), offer.form.name, values);
  });
  const settled = outcome.catch(() => undefined);
  latest.set(self, settled);
  await settled;
  if (latest.get(self) === settled) latest.delete(self);
  return outcome;
}

async function send(copy: Place, name: string, values: Values): Promise<Outcome> {
  let write: Answer | undefined;
  const transport = {
    async send(request: OutgoingRequest): Promise<Answer> {
      const answer = await ask(request);
      if (request.method !== 'GET') write = answer;
      return answer;
    },
  };
  const connection = new Connection(location.origin, {}, transport);
  try {
    await new ConditionalRequest({ copy, name, values, wasSeen: true }, connection).send();
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    if (error.status === write?.response.status) return write;
    if (error.status === 412) return 'outdated';
    throw new Error(`Nothing was saved, because the item cannot be checked. ${error.message}`, {
      cause: error,
    });
  }
  return write!;
}

/** A request that was typed has no form. If it edits the open resource, it goes with that one's ETag. */
export function withTagOf(page: Answer | undefined, request: OutgoingRequest): OutgoingRequest {
  const place = page?.document && placeOf(page, page.document);
  const isOpen = place && isEdit(request) && URL.canParse(request.url) && hasTagOf(place, request.url);
  return isOpen ? { ...request, ifMatch: exactTagOf(place) } : request;
}

function placeOf({ url, response, request, document: root }: Answer, document: ReadDocument): Place {
  return { document, url, response, wasRead: request.method === 'GET', isEmbedded: document !== root };
}
