import type { Link } from '../../core/link/link.js';
import type { Form } from '../../core/media/form.js';
import { fillClass } from './fill-class.js';
import { type Curies, matchingRels } from './rel-matching.js';

/** A resource that was read. A rel is found by its plain name, its curie or its full URI. */
export interface HalDocument<T = Record<string, unknown>> {
  /** Everything but `_links`, `_embedded` and `_templates`. */
  readonly content: T;
  /** The original text, or for an embedded resource its own JSON. */
  readonly source: string;
  /** Its HAL-FORMS templates. */
  readonly forms: readonly Form[];
  /** The first link of that rel. */
  getLink(rel: string): Link | undefined;
  /** The links of that rel, or all of them. */
  getLinks(rel?: string): readonly Link[];
  /** The resources embedded under that rel, or all of them. */
  getEmbedded<E = Record<string, unknown>>(rel?: string): readonly HalDocument<E>[];
  /** A new instance with the content, and with the fields marked `@HalLink()` and `@HalEmbedded()` filled. */
  toClass<C>(type: new () => C): C;
  /** The document as it came. */
  toJSON(): unknown;
}

/** @internal */
export interface DocumentParts {
  readonly raw: unknown;
  readonly text?: string;
  readonly content: unknown;
  readonly links: readonly Link[];
  readonly embedded: ReadonlyMap<string, readonly ReadDocument[]>;
  readonly forms: readonly Form[];
  readonly curies: Curies;
  /** The rels that came as arrays. */
  readonly arrays: { readonly link: readonly string[]; readonly embedded: readonly string[] };
}

/** @internal */
export class ReadDocument<T = Record<string, unknown>> implements HalDocument<T> {
  readonly content: T;
  readonly forms: readonly Form[];
  readonly #parts: DocumentParts;

  constructor(parts: DocumentParts) {
    this.#parts = parts;
    this.content = parts.content as T;
    this.forms = parts.forms;
  }

  get parts(): DocumentParts {
    return this.#parts;
  }

  get source(): string {
    return this.#parts.text ?? JSON.stringify(this.#parts.raw);
  }

  /** All that a client can follow. */
  get rels(): string[] {
    const { links, embedded } = this.#parts;
    return [...new Set([...links.map(({ rel }) => rel), ...embedded.keys()])].filter(
      (rel) => rel !== 'curies',
    );
  }

  getLink(rel: string): Link | undefined {
    return this.getLinks(rel)[0];
  }

  getLinks(rel?: string): readonly Link[] {
    const { links, curies } = this.#parts;
    if (rel === undefined) return [...links];
    const rels = new Set(matchingRels([...new Set(links.map((link) => link.rel))], rel, curies));
    return links.filter((link) => rels.has(link.rel));
  }

  getEmbedded<E = Record<string, unknown>>(rel?: string): readonly ReadDocument<E>[] {
    const rels = rel === undefined ? [...this.#parts.embedded.keys()] : this.embeddedRels(rel);
    return rels.flatMap((each) => this.#parts.embedded.get(each) as readonly ReadDocument<E>[]);
  }

  embeddedRels(rel: string): string[] {
    return matchingRels([...this.#parts.embedded.keys()], rel, this.#parts.curies);
  }

  toClass<C>(type: new () => C): C {
    return fillClass(this as ReadDocument, type);
  }

  toJSON(): unknown {
    return this.#parts.raw;
  }
}
