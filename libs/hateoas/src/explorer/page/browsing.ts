import type { OutgoingRequest } from '../../client/http/transport.js';
import { isEdit } from '../../client/submitting/conditional-request.js';
import { hashFor, hrefInHash, isSameResource, shortened } from './model/addresses.js';
import { statusOf } from './model/answers.js';
import { type Answer, ask } from './model/api.js';
import {
  discardDraft,
  type Draft,
  isSameDraft,
  keepDrafts,
  takeDrafts,
  type Values,
} from './model/drafts.js';
import { currentPage, pageAfterDeleting } from './model/next-page.js';
import { deletes, findOffer, isSameForm, type Offer } from './model/offers.js';
import { type Outcome, sendForm, withTagOf } from './model/writes.js';
import type { Actions } from './views/actions.js';
import { notify, whileSending } from './views/activity-view.js';
import { showAddress } from './views/address-bar.js';
import { type Child, h } from './views/dom.js';
import { draftsOnScreen, openForm, restoreDraft } from './views/form-view.js';
import { openItem } from './views/items-table.js';
import { withdrawnView } from './views/refusal-view.js';
import { failureView, receiptView, responseView } from './views/response-view.js';
import { replaceResult, result, unlessOvertaken } from './views/screen.js';

/** The last two successful answers, the newest first. */
let visited: readonly Answer[] = [];
/** The URI of the page on the screen. */
let shown = '';
/** The forms that are being sent. Another press of the same button must not place a second order. */
const pending = new Set<Draft>();

export function load(): void {
  showAddress(hrefInHash());
  refresh();
}

/** Gets the page again, and leaves a request that is typed in the address bar as it is. */
export function refresh(): void {
  const url = hrefInHash();
  void unlessOvertaken(() => ask({ method: 'GET', url }).catch((error: Error) => error)).then((outcome) => {
    if (outcome instanceof Error) showFailure(outcome, url, load);
    else if (outcome) show(outcome);
  });
}

function open(href: string): void {
  addStep(href);
  load();
}

function addStep(href: string): void {
  if (location.hash !== hashFor(href)) history.pushState(null, '', hashFor(href));
}

/** Sends a request that comes from no form, and shows whatever comes of it. */
export async function sendTyped(request: OutgoingRequest): Promise<void> {
  const { method, url } = request;
  if (method === 'GET') return open(url);
  if (method === 'DELETE' && !confirmDeleting(url)) return;
  const { hash } = location;
  const what = `${method} ${shortened(url)}`;
  const outcome = await whileSending(what, () =>
    ask(withTagOf(visited[0], request)).catch((error: Error) => error),
  );
  if (location.hash !== hash)
    notify(outcome instanceof Error ? h('p', { className: 'error' }, outcome.message) : receiptView(outcome));
  else if (outcome instanceof Error) showFailure(outcome, url, () => sendTyped(request));
  else if (!outcome.response.ok || method === 'HEAD' || method === 'OPTIONS') {
    addStep(url);
    show(outcome);
  } else await (method === 'DELETE' ? leaveDeleted(outcome) : moveOn(outcome));
}

async function submit(draft: Draft, values: Values, page: Answer): Promise<Outcome | undefined> {
  const { method, target } = draft.form;
  if ([...pending].some((each) => isSameDraft(each, draft))) return undefined;
  if (deletes(draft.form) && !confirmDeleting(target)) return undefined;
  const { hash } = location;
  pending.add(draft);
  try {
    const outcome = await whileSending(`${method} ${shortened(target)}`, () => sendForm(draft, values, page));
    if (outcome === 'outdated' || !outcome.response.ok) return outcome;
    discardDraft(page.resource, draft);
    if (location.hash === hash) await showSaved(outcome, draft, page);
    else notify(receiptView(outcome));
    return undefined;
  } finally {
    pending.delete(draft);
  }
}

function confirmDeleting(url: string): boolean {
  return confirm(`Delete ${shortened(url)}?`);
}

/** An answer is worth a page of its own unless it is empty, or only repeats a row of the table. */
async function showSaved(write: Answer, { form, owner }: Offer, page: Answer): Promise<void> {
  const self = owner.getLink('self')?.href;
  const isInTable = owner !== page.document;
  const repeatsRow = isInTable && (isEdit(form) || isSameResource(write.resource, self));
  if (
    form.method === 'DELETE' &&
    !isInTable &&
    [self, page.resource].some((each) => isSameResource(form.target, each))
  )
    return leaveDeleted(write);
  if (write.response.headers.has('location') || (write.bytes.length > 0 && !repeatsRow)) return moveOn(write);
  await moveOn(
    write,
    () => ask({ method: 'GET', url: page.resource }),
    isInTable ? { form, owner } : undefined,
  );
}

function leaveDeleted(write: Answer): Promise<void> {
  return moveOn(write, () => pageAfterDeleting(write.request.url, visited));
}

/**
 * Shows another page under the receipt of a write. If there is none that can be read, the write's own answer is shown.
 * @param row the form in a table whose place the page keeps
 */
async function moveOn(write: Answer, next = async () => write, row?: Offer): Promise<void> {
  const page = await unlessOvertaken(() => next().catch(() => write));
  if (!page) return void notify(receiptView(write));
  const top = scrollY;
  const isGone = write.request.method === 'DELETE' && isSameResource(write.url, hrefInHash());
  arriveAt(page, isGone);
  show(page, page === write ? undefined : write);
  if (!row) return;
  scrollTo(0, top);
  findOffer(row.form, page.document)?.items.forEach(openItem);
}

async function reload(draft: Draft, page: Answer): Promise<void> {
  const again = await unlessOvertaken(() => currentPage(draft, page));
  if (!again) return;
  discardDraft(page.resource, draft);
  arriveAt(again);
  show(again, undefined, draft);
  const found = findOffer(draft.form, again.document);
  if (found) openForm(found.form);
}

/** The history has one step for a resource, however often it is edited, and none for one that is deleted. */
function arriveAt({ resource }: Answer, replaces = false): void {
  const isSameStep = replaces || isSameResource(resource, hrefInHash());
  history[isSameStep ? 'replaceState' : 'pushState'](null, '', hashFor(resource));
  showAddress(resource);
}

/** @param reopened a form that the user has asked to see again */
function show(answer: Answer, write?: Answer, reopened?: Draft): void {
  const { document, resource } = answer;
  if (answer.response.ok)
    visited = [answer, ...visited.filter((each) => each.url !== answer.url)].slice(0, 2);
  const actions: Actions = {
    open,
    submit: (draft, values) => submit(draft, values, answer),
    reload: (draft) => reload(draft, answer),
  };
  const { response, resource: subject } = write ?? answer;
  replacePage(
    [write && receiptView(write), responseView(answer, actions)],
    resource,
    `${statusOf(response)}, ${shortened(subject)}`,
  );
  // The input waits for a page that has its form, such as the one after a wrong token.
  if (!answer.response.ok || !document) return;
  const others = takeDrafts(resource).filter(({ form }) => !reopened || !isSameForm(form, reopened.form));
  for (const draft of reopened ? [...others, reopened] : others) {
    const found = findOffer(draft.form, document);
    found?.items.forEach(openItem);
    if (found) restoreDraft(found.form, draft);
    else result.prepend(withdrawnView(draft));
  }
}

function showFailure(error: Error, url: string, retry: () => unknown): void {
  replacePage(failureView(error, retry), url, `No response, ${shortened(url)}`);
}

function replacePage(view: Child, url: string, announcement: string): void {
  keepDrafts(shown, draftsOnScreen());
  shown = url;
  replaceResult(view, url, announcement);
}
