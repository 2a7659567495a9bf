import type { Affordance } from './affordance.js';
import { describeValue } from './describe-value.js';
import { expandTemplate, isTemplate, templateVariables } from './uri-template.js';

/** Marks a link that the library built. Its href is fully encoded and starts with `base`. */
export interface LinkOrigin {
  readonly base: string;
  /** Set where `base` came from a request, so that a later request to this application can swap in its own. */
  readonly application: object | undefined;
}

type Attributes = Readonly<Record<string, unknown>>;

export const NO_ATTRIBUTES: Attributes = Object.freeze({});
const NO_AFFORDANCES: readonly Affordance[] = Object.freeze([]);

/** An immutable link: a URI or URI template, its relation, and optional attributes. */
export class Link {
  declare readonly href: string;
  declare readonly rel: string;
  /** Whether `href` is a URI template. */
  declare readonly templated: boolean;
  /** Everything else on the link, such as `title` and custom attributes. */
  declare readonly attributes: Readonly<Record<string, unknown>>;
  readonly #origin: LinkOrigin | undefined;
  readonly #affordances: readonly Affordance[];

  private constructor(
    href: string,
    rel: string,
    templated: boolean,
    attributes: Attributes,
    origin: LinkOrigin | undefined,
    affordances: readonly Affordance[],
  ) {
    this.href = href;
    this.rel = rel;
    this.templated = templated;
    this.attributes = attributes;
    this.#origin = origin;
    this.#affordances = affordances;
  }

  /**
   * A link to any URI or URI template. For your own routes, prefer `linkTo`.
   * @example Link.of('https://example.com/search{?q}', 'search')
   */
  static of(href: string, rel = 'self'): Link {
    if (typeof href !== 'string' || href === '') {
      throw new TypeError(`A link's href must be a non-empty string, but got ${describeValue(href)}.`);
    }
    return Link.create(href, rel, isTemplate(href));
  }

  /** @internal */
  static create(
    href: string,
    rel: string,
    templated: boolean,
    origin?: LinkOrigin,
    attributes = NO_ATTRIBUTES,
  ): Link {
    return new Link(href, checkRel(rel), templated, attributes, origin, NO_AFFORDANCES);
  }

  /** @internal */
  get origin(): LinkOrigin | undefined {
    return this.#origin;
  }

  /** @internal */
  get affordances(): readonly Affordance[] {
    return this.#affordances;
  }

  /** The names of the template's variables, in order. */
  get variables(): readonly string[] {
    return this.templated ? templateVariables(this.href).map(({ name }) => name) : [];
  }

  get title(): string | undefined {
    return this.#text('title');
  }

  get name(): string | undefined {
    return this.#text('name');
  }

  get type(): string | undefined {
    return this.#text('type');
  }

  get hreflang(): string | undefined {
    return this.#text('hreflang');
  }

  get profile(): string | undefined {
    return this.#text('profile');
  }

  get deprecation(): string | undefined {
    return this.#text('deprecation');
  }

  withRel(rel: string): Link {
    return new Link(
      this.href,
      checkRel(rel),
      this.templated,
      this.attributes,
      this.#origin,
      this.#affordances,
    );
  }

  withSelfRel(): Link {
    return this.withRel('self');
  }

  withTitle(title: string): Link {
    return this.withAttribute('title', title);
  }

  /** A key that tells apart links of the same rel. */
  withName(name: string): Link {
    return this.withAttribute('name', name);
  }

  /** The media type to expect at the target. */
  withType(type: string): Link {
    return this.withAttribute('type', type);
  }

  withHreflang(hreflang: string): Link {
    return this.withAttribute('hreflang', hreflang);
  }

  withProfile(profile: string): Link {
    return this.withAttribute('profile', profile);
  }

  /** Marks the link as deprecated, with the URL of a page that says more. */
  withDeprecation(deprecation: string): Link {
    return this.withAttribute('deprecation', deprecation);
  }

  /** Sets any attribute; `null` or `undefined` removes it. */
  withAttribute(name: string, value: unknown): Link {
    if (name === 'href' || name === 'rel' || name === 'templated') {
      throw new TypeError(`"${name}" cannot be set as an attribute. Use Link.of(href, rel) or withRel.`);
    }
    const attributes = { ...this.attributes, [name]: value };
    if (value == null) delete attributes[name];
    return new Link(
      this.href,
      this.rel,
      this.templated,
      Object.freeze(attributes),
      this.#origin,
      this.#affordances,
    );
  }

  /** Expands the template as RFC 6570 says; the result has no variables left. */
  expand(variables: Record<string, unknown> = {}): Link {
    if (!/[{}]/.test(this.href)) return this;
    const href = expandTemplate(this.href, variables);
    return new Link(href, this.rel, false, this.attributes, this.#origin, this.#affordances);
  }

  /** Attaches a form, for the media types that have them. See `afford`. */
  andAffordance(affordance: Affordance): Link {
    if (typeof affordance?.name !== 'string' || !('target' in affordance)) {
      throw new TypeError(
        `andAffordance takes the result of afford(…), but got ${describeValue(affordance)}.`,
      );
    }
    return this.withAffordances([...this.#affordances, affordance]);
  }

  /** @internal */
  withAffordances(affordances: readonly Affordance[]): Link {
    return new Link(this.href, this.rel, this.templated, this.attributes, this.#origin, affordances);
  }

  /** @internal */
  withHref(href: string, origin?: LinkOrigin): Link {
    return new Link(href, this.rel, this.templated, this.attributes, origin, this.#affordances);
  }

  toJSON(): Record<string, unknown> {
    return { rel: this.rel, ...linkObject(this) };
  }

  #text(name: string): string | undefined {
    const value = this.attributes[name];
    return typeof value === 'string' ? value : undefined;
  }
}

/** The link as HAL writes it under its rel. */
export function linkObject(link: Link): Record<string, unknown> {
  return { href: link.href, ...(link.templated && { templated: true }), ...link.attributes };
}

export function checkRel(rel: string): string {
  if (typeof rel === 'string' && rel !== '') return rel;
  throw new TypeError(`A rel must be a non-empty string, but got ${describeValue(rel)}.`);
}
