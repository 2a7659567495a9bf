import type { OutgoingRequest } from '../../client/http/transport.js';
import { showAddress } from './views/address-bar.js';
import { hashFor, hrefInHash, isSameResource, shortened } from './model/addresses.js';
import { statusOf } from './model/answers.js';
import { type Actions, type Answer, ask, type Refusal, type Values } from './model/api.js';
import { changesSince } from './changes.js';
import { openForm } from './views/form-view.js';
import { openItem } from './views/items-table.js';
import { pageAfterDeleting, pageOffering } from './model/next-page.js';
import { editsOwner, findOffer, isEdit, type Offer } from './model/offers.js';
import { etagOf, sendGuarded } from './preconditions.js';
import { failureView, receiptView, responseView } from './views/response-view.js';
import { replaceResult, unlessOvertaken } from './views/screen.js';

/** Marks the history entry of a write that has not succeeded. Back returns from it, and a reload sends only a GET. */
const REFUSED = 'refused';

/** The last two successful answers, the newest first. */
let visited: readonly Answer[] = [];
let isWriting = false;

export function load(): void {
  showAddress(hrefInHash());
  void exchange({ method: 'GET', url: hrefInHash() });
}

function open(href: string): void {
  if (location.hash !== hashFor(href)) history.pushState(null, '', hashFor(href));
  load();
}

export function sendTyped(request: OutgoingRequest): void {
  if (request.method === 'GET') return open(request.url);
  const [page] = visited;
  const isOpen = page && isEdit(request) && isSameResource(request.url, page.resource);
  addHistoryEntry();
  void alone(() => exchange({ ...request, ifMatch: isOpen ? etagOf(page) : undefined }));
}

/** Sends a request that comes from no form, and shows whatever comes of it. */
async function exchange(request: OutgoingRequest): Promise<void> {
  const outcome = await unlessOvertaken(() => ask(request).catch((error: Error) => error));
  if (!outcome) return;
  if (outcome instanceof Error) {
    const retry = (): unknown => (request.method === 'GET' ? exchange(request) : sendTyped(request));
    return replaceResult(failureView(outcome, retry), request.url, `No response, ${shortened(request.url)}`);
  }
  if (!outcome.response.ok || ['GET', 'HEAD', 'OPTIONS'].includes(request.method)) return show(outcome);
  if (request.method === 'DELETE') await moveOn(outcome, () => pageAfterDeleting(request.url, visited));
  else arriveAt(outcome);
}

async function submit(
  request: OutgoingRequest,
  offer: Offer,
  values: Values,
  page: Answer,
): Promise<Refusal | undefined> {
  const answer = await unlessOvertaken(() => sendGuarded(request, offer, values, page));
  if (!answer) return undefined;
  if (answer === 'outdated' || !answer.response.ok) {
    addHistoryEntry();
    return answer;
  }

  const isInTable = offer.owner !== page.document;
  const deletesPage = editsOwner(offer) || isSameResource(request.url, page.resource);
  if (request.method === 'DELETE' && !isInTable && deletesPage) {
    await moveOn(answer, () => pageAfterDeleting(request.url, visited));
  } else if (staysOnPage(answer, offer, isInTable)) {
    const top = isInTable ? scrollY : 0;
    const again = await moveOn(answer, () => ask({ method: 'GET', url: page.resource }));
    if (!again) return undefined;
    scrollTo(0, top);
    findOffer(offer.form, again.document)?.items.forEach(openItem);
  } else {
    addHistoryEntry();
    arriveAt(answer);
  }
  return undefined;
}

/** An answer is worth a page of its own unless it is empty, or only repeats a row of the table. */
function staysOnPage(
  { bytes, response, resource }: Answer,
  { form, owner }: Offer,
  isInTable: boolean,
): boolean {
  if (response.headers.has('location')) return false;
  return (
    bytes.length === 0 ||
    (isInTable && (isEdit(form) || isSameResource(resource, owner.getLink('self')?.href)))
  );
}

async function reload(offer: Offer, typed: Values, page: Answer): Promise<void> {
  const [again, found] = (await unlessOvertaken(() => pageOffering(offer, page))) ?? [];
  if (!again) return;
  arriveAt(again);
  if (!found) return;
  found.items.forEach(openItem);
  openForm(found.form, { typed, changes: editsOwner(offer) ? changesSince(offer, found.owner) : [] });
}

/** Shows another page under the receipt of a write. If that page cannot be read, the write's own answer is shown. */
async function moveOn(write: Answer, next: () => Promise<Answer>): Promise<Answer | undefined> {
  const page = await unlessOvertaken(() => next().catch(() => write));
  if (page) arriveAt(page, page === write ? undefined : write);
  return page;
}

function arriveAt(answer: Answer, write?: Answer): void {
  history.replaceState(null, '', hashFor(answer.resource));
  showAddress(answer.resource);
  show(answer, write);
}

function show(answer: Answer, write?: Answer): void {
  if (answer.response.ok)
    visited = [answer, ...visited.filter((each) => each.url !== answer.url)].slice(0, 2);
  const actions: Actions = {
    open,
    submit: (request, offer, values) => alone(() => submit(request, offer, values, answer)),
    reload: (offer, typed) => reload(offer, typed, answer),
  };
  const { response, resource } = write ?? answer;
  replaceResult(
    [write && receiptView(write), responseView(answer, actions)],
    answer.resource,
    `${statusOf(response)}, ${shortened(resource)}`,
  );
}

function addHistoryEntry(): void {
  if (history.state !== REFUSED) history.pushState(REFUSED, '', location.href);
}

/** A double click must not place two orders. */
async function alone<T>(write: () => Promise<T>): Promise<T | undefined> {
  if (isWriting) return undefined;
  isWriting = true;
  try {
    return await write();
  } finally {
    isWriting = false;
  }
}
