import type { ReadDocument } from '../../../client/documents/hal-document.js';
import { readResponse } from '../../../client/http/read-response.js';
import type { Exchange } from '../../../client/http/transport.js';
import { attempt } from '../../../core/attempt.js';
import { isPlainObject } from '../../../core/model/type.js';
import { isOwn, webUrl } from './addresses.js';
import { toText } from './text.js';

const ADVICE: Record<number, string | undefined> = {
  401: 'The API wants to know who you are. Set a token under Headers.',
  428: 'The API changes a resource only if you have seen its current state. Open the resource itself, and change it there.',
};

export function statusOf({ status, statusText }: Response): string {
  return `${status} ${statusText}`.trim();
}

export function adviceFor({ status }: Response): string | undefined {
  return ADVICE[status];
}

/** The resource that the answer to a write shows. */
export function resourceOf(exchange: Exchange): string {
  const { headers, status } = exchange.response;
  const named =
    headers.get('content-location') ??
    (status === 201 ? headers.get('location') : null) ??
    documentOf(exchange)?.getLink('self')?.href;
  const url = named === undefined ? undefined : webUrl(named, exchange.url);
  return url && isOwn(url) ? url.href : exchange.url;
}

/** What a refusal says, as problem details or as Nest's own error body. */
export function complaintsOf(exchange: Exchange): { detail: string | undefined; errors: string[] } {
  const { detail, errors, message } = documentOf(exchange)?.content ?? {};
  const list: unknown[] = [errors, message].find((each) => Array.isArray(each)) ?? [];
  return {
    detail: [detail, message].find((each) => typeof each === 'string'),
    errors: list.slice(0, 100).map(errorText),
  };
}

/** The messages that may name a field. A conflict has its only one in `detail`. */
export function fieldErrorsOf(exchange: Exchange): string[] {
  const { detail, errors } = complaintsOf(exchange);
  return errors.length === 0 && detail && exchange.response.status === 409 ? [detail] : errors;
}

function errorText(error: unknown): string {
  if (!isPlainObject(error)) return toText(error);
  const place = error.pointer ?? error.path ?? error.field ?? error.property;
  const text = error.detail ?? error.message;
  if (place === undefined || text === undefined) return toText(error);
  return `${[place].flat().map(toText).join('.').replace(/^#?\//, '').replaceAll('/', '.')}: ${toText(text)}`;
}

/** The field that a message names first. */
export function fieldNamedIn(message: string, names: readonly string[]): string | undefined {
  for (const [word] of message.matchAll(/[\p{L}\d_$.[\]-]+/gu)) {
    const named = names.filter((name) => word === name || word.startsWith(`${name}.`));
    if (named.length > 0) return named.toSorted((a, b) => b.length - a.length)[0];
  }
  return undefined;
}

export function documentOf(exchange: Exchange): ReadDocument | undefined {
  return attempt(() => readResponse(exchange));
}
