import type { Link } from '../../link/link.js';
import { variableSpelling } from '../../link/uri-template.js';
import { type Form, sendsQuery, withoutFields } from '../form.js';
import type { MediaTypeRenderer, RenderContext } from '../media-type-renderer.js';
import type { Resource } from '../resource.js';

interface Datum {
  name?: string;
  rel?: string[];
  label?: string;
  url?: string;
  templated?: boolean;
  action?: string;
  model?: string;
  sending?: string[];
  accepting?: string[];
  value?: unknown;
  data?: Datum[];
}

const ACTIONS: Record<string, string | undefined> = {
  GET: 'read',
  POST: 'append',
  PUT: 'replace',
  PATCH: 'partial',
  DELETE: 'remove',
};

/**
 * UBER, written from the same models as HAL.
 * @example HateoasModule.forRoot({ mediaTypes: [uber()] })
 */
export function uber(): MediaTypeRenderer {
  return {
    mediaType: 'application/vnd.amundsen-uber+json',
    render: (resource, context) =>
      JSON.stringify({ uber: { version: '1.0', data: toData(resource, context) } }),
  };
}

function toData(resource: Resource, context: RenderContext): Datum[] {
  const embedded = resource.embedded.flatMap(({ rel, kind, resources }) =>
    resources.map((each) => ({
      ...(kind !== 'items' && { name: rel, rel: [rel] }),
      data: toData(each, context),
    })),
  );
  return [
    ...linkData(resource.links),
    ...resource.forms.filter(({ method }) => ACTIONS[method]).map(formDatum),
    ...payloadData(resource, context),
    ...embedded,
    ...(resource.page ? [{ name: 'page', data: membersOf(resource.page) }] : []),
  ];
}

/** Links that differ in nothing but their rel share one element. */
function linkData(links: readonly Link[]): Datum[] {
  const merged = new Map<string, Datum>();
  for (const { rel, href, templated, name, title, type } of links) {
    const key = JSON.stringify([href, name, type]);
    const datum = merged.get(key) ?? {
      name,
      rel: [],
      url: href,
      templated: templated || undefined,
      accepting: type ? [type] : undefined,
    };
    datum.label ??= title;
    if (!datum.rel!.includes(rel)) datum.rel!.push(rel);
    merged.set(key, datum);
  }
  return [...merged.values()];
}

function formDatum(form: Form): Datum {
  const { name, title, method, target, contentType, properties } = form;
  const datum = { name, rel: [name], label: title, url: target, action: ACTIONS[method] };
  const variables = properties.map((each) => variableSpelling(each.name));
  if (variables.length === 0) return datum;
  if (sendsQuery(form)) {
    const [url = ''] = withoutFields(target, properties).split('#', 1);
    return {
      ...datum,
      url: `${url}{${url.includes('?') ? '&' : '?'}${variables.join(',')}}`,
      templated: true,
    };
  }
  return { ...datum, model: variables.map((each) => `${each}={${each}}`).join('&'), sending: [contentType] };
}

function payloadData({ content, type }: Resource, context: RenderContext): Datum[] {
  const payload: unknown = JSON.parse((context.stringify(content) as string | undefined) ?? 'null');
  const name = type && type.name.charAt(0).toLowerCase() + type.name.slice(1);
  if (typeof payload !== 'object' || payload === null)
    return [{ name: name ?? typeof payload, data: [{ value: payload }] }];
  const data = membersOf(payload);
  return name || data.length > 0 ? [{ name: name || 'item', data }] : [];
}

/** A value must be a primitive, so objects and lists nest. */
function membersOf(value: object): Datum[] {
  return Object.entries(value).map(([key, member]: [string, unknown]) => ({
    name: Array.isArray(value) ? undefined : key,
    ...(typeof member === 'object' && member !== null ? { data: membersOf(member) } : { value: member }),
  }));
}
