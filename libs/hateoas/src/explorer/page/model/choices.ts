import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { expandLoosely } from '../../../client/documents/loose-template.js';
import { readResponse } from '../../../client/http/read-response.js';
import { valueAt } from '../../../client/submitting/prefill.js';
import type { FormOptions } from '../../../core/media/form.js';
import { isPlainObject } from '../../../core/model/type.js';
import { read } from './api.js';
import { toText } from './text.js';

/** A list may be a whole table, so the user asks for any more. */
const PAGES_AT_ONCE = 10;

export interface Choice {
  readonly value: unknown;
  readonly prompt: string;
}

/** @param self stands for an item that lacks the value's field */
export function toChoice(
  item: unknown,
  { valueField = 'value', promptField = 'prompt' }: FormOptions,
  self?: string,
): Choice {
  if (!isPlainObject(item)) return { value: item, prompt: toText(item) };
  const at = (name: string): unknown => item[name] ?? valueAt(item, name);
  const value = at(valueField) ?? self;
  return { value, prompt: toText(at(promptField) ?? item.name ?? item.title ?? value) };
}

/** Reads a JSON array, as HAL-FORMS has it, or the first pages of a HAL collection. */
export async function loadChoices(
  href: string,
  options: FormOptions,
): Promise<{ choices: Choice[]; next?: string }> {
  const items: ReadDocument<unknown>[] = [];
  let next: string | undefined = href;
  for (let count = 0; next !== undefined && count < PAGES_AT_ONCE; count++) {
    const page = readResponse(await read(expandLoosely(next, {}), 'application/json, application/hal+json'));
    items.push(...page.getEmbedded());
    next = page.getLink('next')?.href;
  }
  return { choices: items.map((item) => toChoice(item.toJSON(), options, item.getLink('self')?.href)), next };
}
