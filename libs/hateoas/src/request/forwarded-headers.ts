import { BadRequestException } from '@nestjs/common';
import parseForwarded from 'forwarded-parse';
import { describeValue } from '../core/link/describe-value.js';
import { withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import { headerText, type HttpRequest } from '../nest/http-request.js';

/** A value with the header that it came from, for error messages. */
export interface Stated {
  readonly value: string;
  readonly header: string;
}

/** What the proxy nearest to the client says. `Forwarded` comes before the `X-Forwarded-` headers. */
export function forwardedOrigin(request: HttpRequest): { protocol?: Stated; host?: Stated; port?: Stated } {
  const { proto, host } = firstForwarded(request);
  const standard = (value: string | undefined): Stated | undefined =>
    value ? { value, header: 'Forwarded' } : undefined;
  return {
    protocol: standard(proto) ?? firstValue(request, 'X-Forwarded-Proto'),
    host: standard(host) ?? firstValue(request, 'X-Forwarded-Host'),
    port: host ? undefined : firstValue(request, 'X-Forwarded-Port'),
  };
}

export function forwardedPrefix(request: HttpRequest): string {
  const stated = firstValue(request, 'X-Forwarded-Prefix');
  if (!stated) return '';
  const prefix = withoutTrailingSlashes(stated.value.startsWith('/') ? stated.value : `/${stated.value}`);
  const isSegment = (text: string): boolean =>
    text !== '' && !/[^\w.~!$&()*+;=:@%-]|%(?![\da-f]{2})/i.test(text) && !/^(?:\.|%2e){1,2}$/i.test(text);
  if (prefix.split('/').slice(1).every(isSegment)) return prefix;
  throw malformed(stated, 'a path such as /api');
}

export function malformed({ header, value }: Stated, expected: string): BadRequestException {
  return new BadRequestException(
    `The ${header} header must give ${expected}, but gives ${describeValue(value)}.`,
  );
}

function firstValue(request: HttpRequest, header: string): Stated | undefined {
  const value = headerText(request, header.toLowerCase())?.split(',', 1)[0]!.trim();
  return value ? { value, header } : undefined;
}

function firstForwarded(request: HttpRequest): { proto?: string; host?: string } {
  const value = headerText(request, 'forwarded')?.trim();
  if (!value) return {};
  try {
    // RFC 7239 allows empty pairs. Proxies also often leave out the quotes that a colon needs.
    const pairs = value.replace(/"(?:\\.|[^"\\])*"?|[;,\s]+/g, (text, at: number) =>
      text[0] === '"'
        ? text
        : at === 0 || at + text.length === value.length
          ? ''
          : text.includes(',')
            ? ','
            : text.includes(';')
              ? ';'
              : text,
    );
    if (pairs === '') return {};
    return parseForwarded(pairs.replace(/(^|[;,\s])(host|for|by)=([^";,\s]+)/gi, '$1$2="$3"'))[0] ?? {};
  } catch {
    throw malformed({ header: 'Forwarded', value }, 'pairs such as proto=https;host=example.com');
  }
}
