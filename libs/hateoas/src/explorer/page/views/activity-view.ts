import { button, type Child, h } from './dom.js';

/** The writes that are under way, and how those ended whose form is no longer in sight. It outlasts each page. */
export const activity = h('aside', { className: 'activity', ariaLabel: 'Activity', ariaLive: 'polite' });

export async function whileSending<T>(what: string, work: () => Promise<T>): Promise<T> {
  const line = h('p', { className: 'pending' }, `Sending ${what}…`);
  activity.append(line);
  try {
    return await work();
  } finally {
    line.remove();
  }
}

export function notify(...content: Child[]): HTMLElement {
  const notice = h(
    'div',
    {},
    content,
    button('Dismiss', () => notice.remove(), 'small'),
  );
  activity.append(notice);
  return notice;
}
