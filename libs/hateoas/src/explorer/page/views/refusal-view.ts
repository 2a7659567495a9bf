import { adviceFor, complaintsOf, statusOf } from '../model/answers.js';
import type { Refusal } from '../model/api.js';
import type { Change } from '../changes.js';
import { bullets, button, type Child, h, toText } from './dom.js';

/** Why a form was not accepted. */
export function refusalView(refusal: Refusal, reload: () => Promise<void>): Child {
  if (refusal === 'outdated') return conflictView('Not sent', reload);
  const { response } = refusal;
  if (response.status === 412) return conflictView(statusOf(response), reload);
  const { detail, errors } = complaintsOf(refusal);
  const advice = adviceFor(response);
  return [
    h('strong', {}, statusOf(response)),
    detail && h('p', {}, detail),
    bullets(errors),
    advice && h('p', {}, advice),
  ];
}

function conflictView(heading: string, reload: () => Promise<void>): Child {
  const text = h('p', {}, 'Someone has changed this resource since you opened it, so nothing was saved.');
  const load = (): void => void reload().catch((error: Error) => (text.textContent = error.message));
  return [h('strong', {}, heading), text, button('Load the current state', load)];
}

/** Tells what others have changed, as the user's own input may hide it. */
export function changesView(changes: readonly Change[], hasInput: boolean): HTMLElement {
  const text = (value: unknown): string => toText(value ?? '') || '(empty)';
  return h(
    'div',
    { className: 'changes' },
    h('p', {}, `The current state is loaded${hasInput ? ', and what you typed is kept' : ''}.`),
    bullets(
      changes.map(({ name, before, after }) => `${name} was ${text(before)}, and is now ${text(after)}`),
    ),
  );
}
