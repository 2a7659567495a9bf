import { shortened } from '../model/addresses.js';
import { type Child, h, nodesOf } from './dom.js';

export const NAME = document.title;
export const result = h('main', { tabIndex: -1 });
export const announcer = h('p', { className: 'unseen', role: 'status' });
let latest = 0;

/** Gives nothing where the user has asked for something else since, which a slow answer must not replace. */
export async function unlessOvertaken<T>(work: () => Promise<T>): Promise<T | undefined> {
  const ticket = ++latest;
  result.ariaBusy = 'true';
  const [outcome] = await Promise.allSettled([work()]);
  if (ticket !== latest) return undefined;
  result.ariaBusy = 'false';
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

export function replaceResult(view: Child, url: string, announcement: string): void {
  const hadFocus = result.contains(document.activeElement);
  result.replaceChildren(...nodesOf(view));
  document.title = `${shortened(url)} – ${NAME}`;
  announcer.textContent = announcement;
  if (hadFocus) result.focus({ preventScroll: true });
  scrollTo(0, 0);
}
