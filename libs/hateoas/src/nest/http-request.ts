import type { ArgumentsHost } from '@nestjs/common';
import type { IncomingHttpHeaders } from 'node:http';

/** What the library reads of a request. Express, Fastify and Nest's Node adapter all fit it. */
export interface HttpRequest {
  readonly method: string;
  readonly url: string;
  readonly originalUrl?: string;
  /** Where an Express application is mounted in another. */
  readonly baseUrl?: string;
  readonly headers: IncomingHttpHeaders;
  readonly protocol?: string;
  readonly host?: string;
  readonly hostname?: string;
  readonly params?: Record<string, unknown>;
  readonly hosts?: Record<string, string>;
  body?: unknown;
}

export function headerText(request: HttpRequest, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(',') : value;
}

/** The type alone cannot tell: it is also `http` for a queue library that names none. */
export function isHttpContext(host: ArgumentsHost): boolean {
  return host.getType() === 'http' && isHttpRequest(host.getArgByIndex(0));
}

export function isHttpRequest(value: unknown): boolean {
  const request = value as Partial<HttpRequest> | null | undefined;
  return (
    typeof request?.url === 'string' && typeof request.method === 'string' && request.headers !== undefined
  );
}

/** In lower case, and without parameters. */
export function contentTypeOf({ headers }: HttpRequest): string {
  return (headers['content-type'] ?? '').split(';', 1)[0]!.trim().toLowerCase();
}
