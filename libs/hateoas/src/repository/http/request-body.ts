import {
  BadRequestException,
  type HttpException,
  PayloadTooLargeException,
  UnsupportedMediaTypeException,
} from '@nestjs/common';
import type { IncomingMessage } from 'node:http';
import { attempt } from '../../core/attempt.js';
import { describeValue } from '../../core/link/describe-value.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject } from '../../core/model/type.js';
import { contentTypeOf, type HttpRequest } from '../../nest/http-request.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import { isHalType, sentLinksOf } from '../../request/hal-request-body.js';
import type { RequestContext } from '../../request/request-context.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row } from '../store/store.js';

export const MERGE_PATCH = 'application/merge-patch+json';
export const JSON_PATCH = 'application/json-patch+json';
export const URI_LIST = 'text/uri-list';
export const MAX_DEPTH = 32;
export const MAX_URIS = 1000;
const MAX_UNPARSED_BYTES = 1024 * 1024;

type PatchOptions = Pick<Definition['options'], 'jsonPatch'>;

export function patchTypesOf({ jsonPatch }: PatchOptions): string[] {
  return [MERGE_PATCH, ...(jsonPatch ? [JSON_PATCH] : []), 'application/json'];
}

/** The body of a POST, PUT or PATCH of an item. */
export async function readJsonBody(
  { http, response }: RequestContext,
  options: PatchOptions = {},
): Promise<unknown> {
  const type = contentTypeOf(http);
  const isPatch = http.method === 'PATCH';
  const types = isPatch ? patchTypesOf(options) : ['application/json'];
  if (isJson(type) || types.includes(type)) return readJson(http);
  if (isPatch) setResponseHeader(response, 'Accept-Patch', types.join(', '));
  throw unsupported(type, types.join(' or '));
}

/** A request with no body stands for an empty object. */
export async function readOptionalBody(request: RequestContext): Promise<unknown> {
  const { headers, body } = request.http;
  const hasBody =
    'transfer-encoding' in headers ||
    Number(headers['content-length']) > 0 ||
    Object.keys(body ?? {}).length > 0;
  return hasBody ? readJsonBody(request) : {};
}

async function readJson(http: HttpRequest): Promise<unknown> {
  return http.body === undefined ? parseJson(await readText(http)) : http.body;
}

export function checkBody(body: unknown): Row {
  if (!isSearchable(body) || Array.isArray(body))
    throw new BadRequestException('The body must be a JSON object.');
  for (const [name, value] of Object.entries(body))
    if (isDeeperThan(MAX_DEPTH, value))
      throw new BadRequestException(
        `The field ${describeValue(name)} is nested more than ${MAX_DEPTH} levels deep.`,
      );
  return body as Row;
}

/**
 * The body of a write to an association: a URI list, or JSON that holds URIs.
 * @param fields those of a new member, where an object may be one
 */
export async function readUris(
  { http }: RequestContext,
  association: string,
  fields?: Pick<Set<string>, 'has'>,
): Promise<string[] | Row> {
  const type = contentTypeOf(http);
  if (type === URI_LIST) return toUris(parseUriList(await readText(http)), association);
  if (!isJson(type)) throw unsupported(type, `${URI_LIST} or application/json`);
  const body = await readJson(http);
  if (!isPlainObject(body) || ('href' in body && !fields?.has('href'))) return toUris(body, association);
  const links = body._links ?? sentLinksOf(http);
  const keys = Object.keys(body).filter((key) => key !== '_links');
  if (keys.length === 0 && isPlainObject(links) && Object.keys(links).length > 0)
    return toUris(Object.values(links).flat(), association);
  if (keys.length === 1 && keys[0] === association) return toUris(body[association], association);
  // An empty object is no empty list: it is also what a missing body is parsed as.
  return fields ? checkBody(body) : toUris(body, association);
}

/** One URI or a list, each as text or as a link object. */
export function toUris(value: unknown, field: string): string[] {
  const members: unknown[] = Array.isArray(value) ? value : [value];
  if (members.length > MAX_URIS)
    throw new BadRequestException(`"${field}" takes at most ${MAX_URIS} URIs, but got ${members.length}.`);
  return members.map((member) => {
    const uri = isPlainObject(member) ? member.href : member;
    if (typeof uri === 'string') return uri.trim();
    throw new BadRequestException(`"${field}" takes URIs, but got ${describeValue(member)}.`);
  });
}

/** RFC 2483. `trim` also takes a byte-order mark. */
function parseUriList(text: string): string[] {
  return text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
}

/** Reads the stream itself where the application has no parser for the type. */
async function readText(http: HttpRequest): Promise<string> {
  const { body } = http;
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body.toString();
  const stream = (http as { raw?: IncomingMessage }).raw ?? (http as unknown as IncomingMessage);
  if (stream.readableDidRead)
    throw new Error(
      'Middleware has read the body of this request, and has not left it as text in request.body.',
    );
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((length += chunk.length) > MAX_UNPARSED_BYTES) break;
    chunks.push(chunk);
  }
  if (length <= MAX_UNPARSED_BYTES) return Buffer.concat(chunks).toString();
  stream.resume();
  throw new PayloadTooLargeException(`The body is longer than ${MAX_UNPARSED_BYTES} bytes.`);
}

function parseJson(text: string): unknown {
  const parsed = attempt(() => JSON.parse(text.trim()) as unknown);
  if (parsed === undefined) throw new BadRequestException('The body is not valid JSON.');
  return parsed;
}

function isJson(type: string): boolean {
  return type === 'application/json' || isHalType(type);
}

function unsupported(type: string, wanted: string): HttpException {
  return new UnsupportedMediaTypeException(
    `Send the body as ${wanted}${type && `, not as ${describeValue(type)}`}.`,
  );
}

export function isDeeperThan(levels: number, value: unknown): boolean {
  if (!isSearchable(value)) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}

export function urisSchema(isMany: boolean): JsonSchema {
  return isMany ? { type: 'array', items: { type: 'string' } } : { type: 'string' };
}
