import { isTemplate } from '../../core/link/uri-template.js';
import type { Form, FormOptions, FormProperty } from '../../core/media/form.js';
import { isPlainObject } from '../../core/model/type.js';
import { lawful } from './loose-template.js';
import { malformed, membersOf, sectionEntries } from './malformed.js';
import { resolveHref } from './resolve-href.js';

/**
 * Reads `_templates`, with the defaults that HAL-FORMS gives.
 * @param ownUri the target of a template that names none
 */
export function readForms(
  section: unknown,
  prefix: string,
  baseUrl: string | undefined,
  ownUri: string,
): Form[] {
  return sectionEntries(section, `${prefix}_templates`).flatMap(([name, template]): Form[] => {
    const place = `${prefix}_templates.${name}`;
    if (template == null) return [];
    if (!isPlainObject(template)) throw malformed(place, 'an object', template);
    const text = (key: string): string | undefined => {
      const value = template[key] ?? undefined;
      if (value !== undefined && typeof value !== 'string')
        throw malformed(`${place}.${key}`, 'a string', value);
      return value || undefined;
    };
    const target = text('target');
    return [
      {
        name,
        title: text('title'),
        method: text('method')?.toUpperCase() ?? 'GET',
        contentType: text('contentType') ?? 'application/json',
        target: target === undefined ? ownUri : resolveHref(target, baseUrl, isTemplate(lawful(target))),
        ...(template.inBody === true && { inBody: true }),
        properties: membersOf(template.properties, `${place}.properties`).map(([property, at]) =>
          readProperty(property, at, baseUrl),
        ),
      },
    ];
  });
}

function readProperty(property: unknown, place: string, baseUrl: string | undefined): FormProperty {
  if (!isPlainObject(property)) throw malformed(place, 'an object', property);
  const { name, options } = property;
  if (typeof name !== 'string') throw malformed(`${place}.name`, 'a string', name);
  const read = {
    ...property,
    name,
    ...(property.step === 'any' && { step: undefined, takesFractions: true }),
  };
  if (options == null) return { ...read, options: undefined };
  if (!isPlainObject(options)) throw malformed(`${place}.options`, 'an object', options);
  for (const key of ['inline', 'selectedValues']) {
    if (options[key] != null && !Array.isArray(options[key]))
      throw malformed(`${place}.options.${key}`, 'an array', options[key]);
  }
  const { link } = options as FormOptions;
  if (link && typeof link.href !== 'string')
    throw malformed(`${place}.options.link.href`, 'a string', link.href);
  return {
    ...read,
    options: link
      ? { ...options, link: { ...link, href: resolveHref(link.href, baseUrl, link.templated === true) } }
      : options,
  };
}
