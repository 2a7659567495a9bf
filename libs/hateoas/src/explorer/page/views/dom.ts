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

/** A form with a button, and above its fields a place for what `submit` has to say. */
export function checkedForm(
  label: string,
  submit: (problem: HTMLElement) => void,
  fields: Child,
): HTMLFormElement {
  const problem = problemPlace();
  return form(
    () => submit(problem),
    problem,
    fields,
    onceAClick(h('button', { className: 'primary' }, label)),
  );
}

export function problemPlace(): HTMLElement {
  return h('div', { className: 'error refusal', role: 'alert' });
}

/** Ignores the second click of a double click. After a quick answer, that lands on whatever has taken the button's place. */
export function onceAClick(control: HTMLButtonElement): HTMLButtonElement {
  const ignoreSecond = (event: MouseEvent): void => {
    if (event.detail < 2) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  control.addEventListener('click', ignoreSecond, { capture: true });
  return control;
}

let lastId = 0;
export const newId = (): string => `id-${++lastId}`;

/** @param around gives what the field shows below its label, where that is more than the control */
export function field(label: Child, control: HTMLElement, around: Child = control): HTMLElement {
  control.id ||= newId();
  const caption = h('label', { htmlFor: control.id, id: newId() }, label);
  // `for` names only a form control.
  if (control.role === 'group') control.setAttribute('aria-labelledby', caption.id);
  return h('div', { className: 'field' }, caption, around);
}

/** Shows what `load` gives once it is there. */
export function loading(load: () => Promise<Child>): HTMLElement {
  const place = h('div', { ariaLive: 'polite' }, 'Loading…');
  load().then(
    (content) => place.replaceChildren(...nodesOf(content)),
    (error: Error) => place.replaceChildren(`It cannot be loaded: ${error.message}`),
  );
  return place;
}

/** A button that shows and hides a part of the page, which is built when first shown. */
export function toggle(
  label: string,
  place: HTMLElement,
  content: () => Child,
  className: string,
): HTMLButtonElement {
  place.hidden = true;
  const control = button(
    label,
    () => {
      if (!place.hasChildNodes()) place.append(...nodesOf(content()));
      place.hidden = !place.hidden;
      control.ariaExpanded = String(!place.hidden);
    },
    className,
  );
  control.ariaExpanded = 'false';
  return control;
}

export function bullets(texts: readonly string[]): Child {
  return (
    texts.length > 0 &&
    h(
      'ul',
      {},
      texts.map((text) => h('li', {}, text)),
    )
  );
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
  return h('div', {}, list, fillInBatches(list, items, render));
}

/** Adds the first batch, and gives the button for the next. */
export function fillInBatches<T>(
  list: HTMLElement,
  items: readonly T[],
  render: (item: T) => Child,
): HTMLButtonElement | false {
  let shown = 0;
  const more = button('', () => show(), 'more');
  const show = (): void => {
    const start = shown;
    shown = Math.min(items.length, shown + BATCH);
    list.append(...nodesOf(items.slice(start, shown).map((item) => render(item))));
    more.textContent = `Show more (${(items.length - shown).toLocaleString('en')} left)`;
    if (shown === items.length) more.remove();
  };
  show();
  return shown < items.length && more;
}
