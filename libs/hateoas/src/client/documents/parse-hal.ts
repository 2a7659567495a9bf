import { withoutReservedKeys } from '../../core/media/resource.js';
import { isPlainObject } from '../../core/model/type.js';
import { decodeText, isBytes } from './decode-text.js';
import { type HalDocument, ReadDocument } from './hal-document.js';
import { checkBrackets, checkDataDepth, limitsOf, type ReadOptions, tooDeep } from './limits.js';
import { malformed, membersOf, sectionEntries } from './malformed.js';
import { readForms } from './read-forms.js';
import { readLinks } from './read-links.js';
import { Curies } from './rel-matching.js';

/**
 * Reads HAL or HAL-FORMS from text, bytes or an object.
 * @example parseHal(await response.text(), { baseUrl: response.url }).getLink('next')?.href
 */
export function parseHal<T = Record<string, unknown>>(
  source: string | Uint8Array | object,
  options: ReadOptions = {},
): HalDocument<T> {
  return readHal(source, options) as HalDocument<T>;
}

/** @internal */
export function readHal(source: unknown, options: ReadOptions): ReadDocument {
  const { maxBytes, maxDepth } = limitsOf(options);
  if (typeof source !== 'string' && !isBytes(source)) {
    const hasToJson = typeof (source as { toJSON?: unknown } | null | undefined)?.toJSON === 'function';
    return readRoot(hasToJson ? (source as { toJSON(): unknown }).toJSON() : source, undefined, options);
  }
  const text = decodeText(source, maxBytes);
  checkBrackets(text, maxDepth);
  return readRoot(parseJson(text), text, options);
}

/** @internal */
export function readRoot(raw: unknown, text: string | undefined, options: ReadOptions): ReadDocument {
  if (!isPlainObject(raw)) throw malformed('', 'a JSON object', raw);
  const { baseUrl } = options;
  const { maxDepth } = limitsOf(options);
  if (baseUrl !== undefined && !URL.canParse(baseUrl))
    throw new TypeError(`The option baseUrl must be an absolute URL, but is "${baseUrl}".`);

  const read = (resource: unknown, prefix: string, depth: number, outer: Curies): ReadDocument => {
    if (depth > maxDepth) throw tooDeep(maxDepth, prefix.slice(0, -1));
    // Spring embeds strings as they are.
    const fields = isPlainObject(resource) ? resource : {};
    const content = isPlainObject(resource) ? withoutReservedKeys(resource) : resource;
    checkDataDepth(content, depth, maxDepth, () => prefix.slice(0, -1) || 'the root');
    const links = readLinks(fields, prefix, baseUrl);
    const declared = links.filter(({ rel }) => rel === 'curies');
    const curies = declared.length > 0 ? new Curies(declared, outer) : outer;
    const isBareList = Array.isArray(fields._embedded) && fields._embedded.length > 0;
    const section = isBareList ? { item: fields._embedded } : fields._embedded;
    const embedded = sectionEntries(section, `${prefix}_embedded`).map(([rel, value]) => {
      // WordPress groups the resources of one rel in arrays of their own.
      const members = membersOf(value, `${prefix}_embedded.${rel}`).flatMap(([member, place]) =>
        Array.isArray(member) && member.every(isPlainObject)
          ? membersOf(member, place)
          : [[member, place] as const],
      );
      return [rel, members.map(([member, place]) => read(member, `${place}.`, depth + 1, curies))] as const;
    });
    const ownUri = links.find(({ rel, templated }) => rel === 'self' && !templated)?.href ?? baseUrl ?? '';
    return new ReadDocument({
      raw: resource,
      text: depth === 0 ? text : undefined,
      content,
      links,
      embedded: new Map(embedded),
      forms: readForms(fields._templates, prefix, baseUrl, ownUri),
      curies,
      arrays: { link: arrayKeys(fields._links), embedded: arrayKeys(section) },
    });
  };
  return read(raw, '', 0, new Curies());
}

function arrayKeys(section: unknown): string[] {
  return isPlainObject(section) ? Object.keys(section).filter((rel) => Array.isArray(section[rel])) : [];
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new SyntaxError(
      `Not a HAL document: ${text.trim() === '' ? 'it is empty' : `it is not JSON (${(cause as Error).message})`}.`,
      { cause },
    );
  }
}
