import type { Form } from '../../core/media/form.js';
import { isBelow } from '../documents/uri-hierarchy.js';
import { isExact, isSameState } from './entity-tags.js';
import type { ReadDocument } from '../documents/hal-document.js';
import { overlaps, prefilledValue, valueAt } from './prefill.js';

// A form's target may be below its resource: an action such as `/orders/7/payment`, or a resource with ETags of its own.

/** Gives nothing where the URI cannot be read. */
export type Read = (url: string) => Promise<{ tag?: string; document?: ReadDocument } | undefined>;

/** A route further down belongs to something in between, as `/orders/7/lines/2/discount` does. */
export function isRightBelow(target: string, self: string): boolean {
  return isBelow(target, self) && !isBelow(new URL('.', target.replace(/\/?(?:[?#].*)?$/, '')).href, self);
}

/**
 * The own ETag of a form's target, if it has one. It is outdated for the caller unless the resource is unchanged,
 * and the target is as the form has it.
 * @param given the names of the caller's values
 */
export async function checkPart(
  { method, target, properties }: Form,
  given: readonly string[],
  owner: { self: string; tag: string },
  read: Read,
): Promise<{ tag: string; isOutdated: boolean } | undefined> {
  const { tag, document } = (await read(target)) ?? {};
  if (!isExact(tag)) return undefined;
  const hasChanged = properties.some((property) => {
    const [then, now] = [prefilledValue(property), valueAt(document?.content, property.name)];
    if (then !== undefined) return now !== undefined && JSON.stringify(then) !== JSON.stringify(now);
    // The field was empty, and a PUT would make it so again.
    return method === 'PUT' && Boolean([now].flat()[0]) && !given.some((key) => overlaps(key, property.name));
  });
  return {
    tag: tag!,
    isOutdated: hasChanged || !isSameState((await read(owner.self))?.tag, owner.tag),
  };
}
