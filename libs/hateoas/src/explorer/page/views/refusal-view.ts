import type { Change } from '../../../client/submitting/changes.js';
import { shortened } from '../model/addresses.js';
import { adviceFor, complaintsOf, statusOf } from '../model/answers.js';
import type { Draft } from '../model/drafts.js';
import { toText } from '../model/text.js';
import type { Outcome } from '../model/writes.js';
import type { Actions } from './actions.js';
import { notify } from './activity-view.js';
import { bullets, button, type Child, h, nodesOf } from './dom.js';
import { result } from './screen.js';

/** Says why a form was not accepted: in its own place, or if the user has moved on, above whatever is shown now. */
export async function reportRefusal(
  submit: () => Promise<Outcome | undefined>,
  draft: () => Draft,
  place: HTMLElement,
  actions: Actions,
): Promise<void> {
  place.replaceChildren();
  const refusal = await submit().catch((error: Error) => error);
  if (!refusal) return;
  const reload = (label: string, done?: () => void): HTMLElement => {
    const failure = h('p');
    const load = (): void =>
      void actions.reload(draft()).then(done, (error: Error) => (failure.textContent = error.message));
    return h('div', {}, failure, button(label, load));
  };
  // A 409 says that the state forbids it, and that state may not be the one on the page.
  const mayBeStale =
    refusal === 'outdated' || (!(refusal instanceof Error) && [409, 412].includes(refusal.response.status));
  place.replaceChildren(...nodesOf([reasonView(refusal), mayBeStale && reload('Load the current state')]));
  if (place.checkVisibility() && result.ariaBusy !== 'true')
    return place.scrollIntoView({ block: 'nearest' });

  const { method, target } = draft().form;
  const notice = notify(
    h('p', {}, `${method} ${shortened(target)} has failed.`),
    h(
      'div',
      { className: 'error refusal' },
      reasonView(refusal),
      reload('Open the form again', () => notice.remove()),
    ),
  );
}

function reasonView(refusal: Outcome | Error): Child {
  if (refusal instanceof Error) return h('p', {}, refusal.message);
  if (refusal === 'outdated' || refusal.response.status === 412)
    return [
      h('strong', {}, refusal === 'outdated' ? 'Not sent' : statusOf(refusal.response)),
      h('p', {}, 'Someone has changed this resource since you opened it, so nothing was saved.'),
    ];
  const { detail, errors } = complaintsOf(refusal);
  const advice = adviceFor(refusal.response);
  return [
    h('strong', {}, statusOf(refusal.response)),
    detail && h('p', {}, detail),
    bullets(errors),
    advice && h('p', {}, advice),
  ];
}

const textOf = (value: unknown): string => toText(value ?? '') || '(empty)';

/** Tells what others have changed, as the user's own input may hide it. */
export function changesView(changes: readonly Change[], hasInput: boolean): HTMLElement {
  return h(
    'div',
    { className: 'changes' },
    h('p', {}, `The current state is loaded${hasInput ? ', and what you typed is kept' : ''}.`),
    bullets(
      changes.map(({ name, before, after }) => `${name} was ${textOf(before)}, and is now ${textOf(after)}`),
    ),
  );
}

/** What was typed has no form to go back into, so it is there to be copied. */
export function withdrawnView({ form, typed }: Draft): HTMLElement {
  const filled = form.properties.filter(
    ({ name, type }) => Object.hasOwn(typed, name) && type !== 'password' && type !== 'file',
  );
  return h(
    'div',
    { className: 'changes' },
    h(
      'p',
      {},
      `This page no longer offers the form "${form.title ?? form.name}".${filled.length > 0 ? ' You had typed:' : ''}`,
    ),
    bullets(filled.map(({ name }) => `${name}: ${textOf(typed[name])}`)),
  );
}
