import { NotAcceptableException } from '@nestjs/common';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { RequestContext } from '../../request/request-context.js';
import { emptyFilteredFields } from './filtered-forms.js';

type Serialize = (body: unknown) => string;

interface FastifyReply {
  readonly statusCode: number;
  readonly routeOptions?: { readonly schema?: { readonly response?: Record<string, object | undefined> } };
  getSerializationFunction?(status: string): Serialize | Record<string, Serialize | undefined> | undefined;
}

interface ResponseSchema {
  /** The body as the schema lets it out. */
  readonly filter: (body: unknown) => unknown;
  /** Whether it names `_links` or `_embedded`, and so was written for the HAL document and not for its data. */
  readonly describesDocument: boolean;
}

/** The schema by which Fastify would write this response. Fastify itself does not apply it to text. */
export function responseSchemaOf(response: unknown, status?: number): ResponseSchema | undefined {
  const reply = response as FastifyReply;
  const schemas = reply.getSerializationFunction && reply.routeOptions?.schema?.response;
  if (!schemas) return undefined;
  const code = String(status ?? reply.statusCode);
  for (const key of [code, `${code[0]}xx`, 'default']) {
    const found = reply.getSerializationFunction!(key);
    if (!found) continue;
    const serialize = typeof found === 'function' ? found : (found['application/json'] ?? found['*/*']);
    const { properties = {} } = (schemas[key] ?? {}) as { properties?: object };
    const describesDocument = '_links' in properties || '_embedded' in properties;
    return serialize && { filter: (body) => JSON.parse(serialize(body)) as unknown, describesDocument };
  }
  return undefined;
}

/** The route's response schema as its last serializer, if it was written for the data and not for the document. */
export function dataSchemaOf(request: RequestContext): PayloadSerializer | undefined {
  const schema = responseSchemaOf(request.response);
  return schema && !schema.describesDocument
    ? { interceptor: schema, described: schema.filter, isDescribed: true }
    : undefined;
}

/** Applies a response schema that describes the whole document. */
export function withDocumentSchema(body: string, mediaType: string, request: RequestContext): string {
  const schema = responseSchemaOf(request.response);
  if (!schema?.describesDocument) return body;
  if (/(?:hal|hal-forms)\+json$|\/json$/.test(mediaType)) {
    const document: unknown = JSON.parse(body);
    const filtered = schema.filter(document);
    if (mediaType.includes('hal-forms')) emptyFilteredFields(document, filtered);
    return JSON.stringify(filtered);
  }
  throw new NotAcceptableException(
    `This route's response schema describes HAL, and cannot give ${mediaType}.`,
  );
}
