export type Child = Node | string | false | null | undefined | Child[];

type Properties<T> = Partial<Omit<T, 'style' | 'innerHTML' | 'outerHTML'>>;

const BATCH = 50;

/** Every string becomes a text node, so nothing from the API is ever parsed as markup. */
export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Properties<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  Object.assign(
    element,
    Object.fromEntries(Object.entries(properties).filter(([, value]) => value !== undefined)),
  );
  element.append(...nodesOf(children));
  return element;
}

export function nodesOf(children: Child): (Node | string)[] {
  return Array.isArray(children) ? children.flatMap(nodesOf) : children ? [children] : [];
}

export function button(
  label: string,
  onclick: (event: MouseEvent) => void,
  className = '',
): HTMLButtonElement {
  return h('button', { type: 'button', className, onclick }, label);
}

export function form(onsubmit: () => void, ...children: Child[]): HTMLFormElement {
  const submit = (event: Event): void => {
    event.preventDefault();
    onsubmit();
  };
  return h('form', { onsubmit: submit }, children);
}

/** A form with a button, which shows the error that `submit` throws. */
export function checkedForm(label: string, submit: () => void, fields: Child): HTMLFormElement {
  const problem = h('p', { className: 'error', role: 'alert' });
  const attempt = (): void => {
    try {
      submit();
    } catch (error) {
      problem.textContent = (error as Error).message;
    }
  };
  return form(attempt, fields, problem, h('button', { className: 'primary' }, label));
}

export function field(label: Child, control: HTMLElement): HTMLElement {
  return h('label', { className: 'field' }, h('span', {}, label), control);
}

export function section(title: string, ...children: Child[]): HTMLElement {
  return h('section', { ariaLabel: title }, h('h2', {}, title), children);
}

/** Builds its content when first opened. */
export function disclosure(summary: Child, content: () => Child): HTMLDetailsElement {
  const details = h('details', {}, h('summary', {}, summary));
  details.ontoggle = () => {
    if (details.open && details.childElementCount === 1) details.append(h('div', {}, content()));
  };
  return details;
}

/** Shows a long list a batch at a time. */
export function batched<T>(items: readonly T[], render: (item: T) => Child, className = ''): HTMLElement {
  const list = h('div', { className });
  let shown = 0;
  const more = button('', () => show(), 'more');
  const show = (): void => {
    const start = shown;
    shown = Math.min(items.length, shown + BATCH);
    more.before(...nodesOf(items.slice(start, shown).map((item) => render(item))));
    more.textContent = `Show more (${(items.length - shown).toLocaleString('en')} left)`;
    if (shown === items.length) more.remove();
  };
  list.append(more);
  show();
  return list;
}

export function toText(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}
