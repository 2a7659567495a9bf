import type { Form } from '../core/media/form.js';
import { isBelow, isExact } from './entity-tags.js';
import type { ReadDocument } from './hal-document.js';
import { prefilledValue, valueAt } from './prefill.js';

// A form's target may be below its resource: an action such as `/orders/7/payment`, or a resource with ETags of its own.

/** Gives nothing where the URI cannot be read. */
export type Read = (url: string) => Promise<{ tag?: string; document?: ReadDocument } | undefined>;

/** A route further down belongs to something in between, as `/orders/7/lines/2/discount` does. */
export function isRightBelow(target: string, self: string): boolean {
  return isBelow(target, self) && !isBelow(new URL('.', target.replace(/\/?(?:[?#].*)?$/, '')).href, self);
}

/** The target's own ETag, with the first field that is no longer as the form has it. */
export async function checkPart(
  form: Form,
  read: Read,
): Promise<{ tag: string; changed?: string } | undefined> {
  const { tag, document } = (await read(form.target)) ?? {};
  if (!isExact(tag)) return undefined;
  const changed = form.properties.find((property) => {
    const [then, now] = [prefilledValue(property), valueAt(document?.content, property.name)];
    return then !== undefined && now !== undefined && JSON.stringify(then) !== JSON.stringify(now);
  });
  return { tag: tag!, changed: changed?.name };
}

/** After a POST has refused the resource's ETag: the target's own, if the resource is unchanged. */
export async function tagAfterRefusal(
  target: string,
  self: string,
  refused: string,
  read: Read,
): Promise<string | undefined> {
  const stateIn = (tag: string | undefined): string | undefined => tag?.match(/"[^."]*/)?.[0];
  const own = (await read(target))?.tag;
  return isExact(own) && stateIn((await read(self))?.tag) === stateIn(refused) ? own : undefined;
}
