import { describeValue } from '../../link/describe-value.js';
import { withoutPrefix } from '../../relation/curie-syntax.js';

/** How a rel with exactly one member is written. Two or more are always an array. */
export enum RenderSingleLinks {
  AS_SINGLE = 'single',
  AS_ARRAY = 'array',
}

type Section = 'links' | 'embedded';

interface Rule {
  readonly section: Section;
  /** An exact rel, a pattern, or nothing for the default. */
  readonly rel?: string | RegExp;
  readonly mode: RenderSingleLinks;
}

/**
 * Chooses object or array for each rel. It is immutable: each method gives a new configuration.
 * @example new HalConfiguration().withRenderSingleLinksFor('item', RenderSingleLinks.AS_ARRAY)
 */
export class HalConfiguration {
  private rules: readonly Rule[] = [];
  private inherited: HalConfiguration | undefined;

  /** Sets the default for `_links`. */
  withRenderSingleLinks(mode: RenderSingleLinks): HalConfiguration {
    return this.with({ section: 'links', mode });
  }

  /** Sets the mode in `_links` for a rel, a pattern in which `*` matches any text, or a RegExp. */
  withRenderSingleLinksFor(rel: string | RegExp, mode: RenderSingleLinks): HalConfiguration {
    return this.with({ section: 'links', rel: toMatcher(rel), mode });
  }

  /** Sets the default for `_embedded`. */
  withRenderSingleEmbedded(mode: RenderSingleLinks): HalConfiguration {
    return this.with({ section: 'embedded', mode });
  }

  /** Sets the mode in `_embedded` for a rel, a pattern in which `*` matches any text, or a RegExp. */
  withRenderSingleEmbeddedFor(rel: string | RegExp, mode: RenderSingleLinks): HalConfiguration {
    return this.with({ section: 'embedded', rel: toMatcher(rel), mode });
  }

  /** @internal An empty level whose rules, its default too, will come before all of this one's. */
  nextLevel(): HalConfiguration {
    const level = new HalConfiguration();
    level.inherited = this;
    return level;
  }

  /** @internal Takes the rel as the document spells it. */
  rendersAsArray(section: Section, rel: string): boolean {
    if (section === 'links' && rel === 'curies') return true;
    const plain = withoutPrefix(rel);
    const rules = this.rules.filter((rule) => rule.section === section);
    const rule =
      rules.findLast((each) => each.rel === rel) ??
      rules.findLast((each) => each.rel === plain) ??
      rules.find((each) => each.rel instanceof RegExp && (each.rel.test(rel) || each.rel.test(plain))) ??
      rules.findLast((each) => each.rel === undefined);
    return rule
      ? rule.mode === RenderSingleLinks.AS_ARRAY
      : (this.inherited?.rendersAsArray(section, rel) ?? false);
  }

  private with(rule: Rule): HalConfiguration {
    if (!Object.values(RenderSingleLinks).includes(rule.mode)) {
      throw new TypeError(
        `HalConfiguration: the mode must be RenderSingleLinks.AS_SINGLE or AS_ARRAY, but is ${describeValue(rule.mode)}.`,
      );
    }
    const next = new HalConfiguration();
    next.rules = [...this.rules, rule];
    next.inherited = this.inherited;
    return next;
  }
}

function toMatcher(rel: string | RegExp): string | RegExp {
  // With the flags g or y, a RegExp would remember its last match.
  if (rel instanceof RegExp) return new RegExp(rel.source, rel.flags.replace(/[gy]/g, ''));
  if (typeof rel !== 'string' || rel === '') {
    throw new TypeError(
      `HalConfiguration: expected a rel, a pattern or a RegExp, but got ${describeValue(rel)}.`,
    );
  }
  if (!rel.includes('*')) return rel;
  return new RegExp(`^${rel.replace(/[\\^$.+?()[\]{}|]/g, '\\$&').replaceAll('*', '.*')}$`, 's');
}
