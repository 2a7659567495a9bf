import { describeValue } from '../link/describe-value.js';
import { isIanaRelation } from '../link/iana-link-relations.js';
import { encodeIllegalCharacters } from '../link/uri-encoding.js';
import { prefixOf } from './curie-syntax.js';

/** Prefixes your own rels, so that each leads to its documentation. */
export class CurieProvider {
  /** @internal */
  readonly templates: ReadonlyMap<string, string>;
  private readonly defaultName: string | undefined;

  /**
   * @param curies a template with `{rel}` for each prefix; one that starts with `/` gets the base URL
   * @param defaultName the prefix for rels that have none; a single curie is the default by itself
   * @example new CurieProvider({ shop: '/rels/{rel}' })
   */
  constructor(curies: Record<string, string>, defaultName?: string) {
    if (typeof curies !== 'object' || curies === null) {
      throw new TypeError(
        `curieProvider: expected prefixes with their templates, but got ${describeValue(curies)}.`,
      );
    }
    this.templates = new Map(
      Object.entries(curies).map(([name, template]) => [checkName(name), checkTemplate(name, template)]),
    );
    const names = [...this.templates.keys()];
    if (defaultName !== undefined && !names.includes(defaultName)) {
      throw new TypeError(
        `curieProvider: the default "${defaultName}" is not one of its curies (${names.join(', ')}).`,
      );
    }
    this.defaultName = defaultName ?? (names.length === 1 ? names[0] : undefined);
  }

  /** @internal The rel as a document spells it. */
  prefixed(rel: string): string {
    const staysAsItIs = !this.defaultName || rel === 'curies' || rel.includes(':') || isIanaRelation(rel);
    return staysAsItIs ? rel : `${this.defaultName}:${rel}`;
  }

  /** @internal The names of the curies that these rels use, in the order of their declaration. */
  namesUsedBy(rels: Iterable<string>): string[] {
    const used = new Set([...rels].map(prefixOf));
    return [...this.templates.keys()].filter((name) => used.has(name));
  }
}

function checkName(name: string): string {
  if (/^[a-z_][\w.-]*$/i.test(name)) return name;
  throw new TypeError(
    `curieProvider: "${name}" cannot be a prefix. Start with a letter, then use letters, digits, "_", "." or "-".`,
  );
}

function checkTemplate(name: string, template: string): string {
  if (typeof template === 'string' && template.includes('{rel}')) {
    return template.split('{rel}').map(encodeIllegalCharacters).join('{rel}');
  }
  throw new TypeError(
    `curieProvider: the template of "${name}" must contain {rel}, but is ${describeValue(template)}.`,
  );
}
