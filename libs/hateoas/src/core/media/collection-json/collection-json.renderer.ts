import type { Link } from '../../link/link.js';
import { templateVariables } from '../../link/uri-template.js';
import { isPlainObject } from '../../model/type.js';
import type { Form, FormProperty } from '../form.js';
import type { MediaTypeRenderer, RenderContext } from '../media-type-renderer.js';
import type { Resource } from '../resource.js';

interface Datum {
  name?: string;
  value?: unknown;
  prompt?: string;
}

/**
 * Collection+JSON, written from the same models as HAL.
 * @example HateoasModule.forRoot({ mediaTypes: [collectionJson()] })
 */
export function collectionJson(): MediaTypeRenderer {
  return {
    mediaType: 'application/vnd.collection+json',
    render: (resource, context) => JSON.stringify({ collection: toCollection(resource, context) }),
  };
}

function toCollection(resource: Resource, context: RenderContext): object {
  const members = resource.isCollection
    ? resource.embedded.filter(({ kind }) => kind === 'items').flatMap(({ resources }) => resources)
    : [resource];
  const items = members.map((member) => toItem(member, context));
  const writable = resource.forms.find(({ method }) => ['POST', 'PUT', 'PATCH'].includes(method));
  const form =
    resource.forms.find(({ method, properties }) => method !== 'GET' && properties.length > 0) ?? writable;
  return {
    version: '1.0',
    href: selfOf(resource)?.href ?? context.requestUri,
    links: nonEmpty(toLinks(resource)),
    items: resource.isCollection ? items : nonEmpty(items.filter(({ data }) => data)),
    queries: nonEmpty([...resource.forms.flatMap(formQuery), ...resource.links.flatMap(linkQuery)]),
    template: form && { data: form.properties.map(toField) },
  };
}

function toItem(
  resource: Resource,
  context: RenderContext,
): { href?: string; data?: Datum[]; links?: object[] } {
  const content: unknown = JSON.parse(context.stringify(resource.content));
  return {
    href: selfOf(resource)?.href,
    data: nonEmpty(toData(content, undefined)),
    links: nonEmpty(toLinks(resource)),
  };
}

/** The format allows only primitives as values, so nested ones get dotted names. */
function toData(value: unknown, name: string | undefined): Datum[] {
  if (!isPlainObject(value) && !Array.isArray(value)) return [{ name: name ?? 'value', value }];
  return Object.entries(value).flatMap(([key, member]) =>
    toData(member, name === undefined ? key : `${name}.${key}`),
  );
}

function selfOf({ links }: Resource): Link | undefined {
  return links.find((link) => link.rel === 'self' && !link.templated);
}

function toLinks(resource: Resource): object[] {
  const self = selfOf(resource);
  return resource.links
    .filter((link) => link !== self && !link.templated)
    .map(({ rel, href, name, title }) => ({ rel, href, name, prompt: title }));
}

function formQuery({ method, name, target, title, properties }: Form): object[] {
  if (method !== 'GET') return [];
  // A client appends the data as the whole query.
  const [href, query] = target.split('#', 1)[0]!.split(/\?(.*)/);
  const fixed = [...new URLSearchParams(query)].map(([name, value]) => ({ name, value }));
  return [{ rel: name, href, prompt: title, data: [...properties.map(toField), ...fixed] }];
}

/** A template with nothing but query variables is what the format calls a query. */
function linkQuery(link: Link): object[] {
  if (!link.templated || /\{[^?&]/.test(link.href)) return [];
  const data = templateVariables(link.href).map(({ name }) => ({ name, value: '' }));
  return [{ rel: link.rel, href: link.expand().href, prompt: link.title, data }];
}

function toField({ name, value, options, prompt }: FormProperty): Datum {
  return { name, value: value ?? options?.selectedValues?.[0] ?? '', prompt };
}

function nonEmpty<T>(list: T[]): T[] | undefined {
  return list.length > 0 ? list : undefined;
}
