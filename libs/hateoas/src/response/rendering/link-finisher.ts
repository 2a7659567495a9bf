import { Link } from '../../core/link/link.js';
import type { CurieProvider } from '../../core/relation/curie-provider.js';
import { withoutPrefix } from '../../core/relation/curie-syntax.js';
import type { LinkScope } from '../../linking/link-scope.js';
import type { Translate } from '../../request/messages.js';
import type { LinkVerdicts } from '../guards/link-verdicts.js';

interface Finish {
  readonly rel: string;
  readonly title: string | undefined;
}

/** Gives the links of one document their final base, rel and title, and leaves out the hidden ones. */
export class LinkFinisher {
  private readonly finishes = new Map<string, Finish>();
  /** The request's, once a link has needed it. */
  private base: string | undefined = undefined;

  constructor(
    private readonly scope: LinkScope | undefined,
    private readonly curies: CurieProvider | undefined,
    private readonly translate: Translate | undefined,
    private readonly verdicts: LinkVerdicts | undefined,
  ) {}

  finish(links: readonly Link[]): readonly Link[] {
    const shown = this.verdicts?.shownOf(links) ?? links;
    if (!this.curies && !this.translate && !this.haveStaleBase(shown)) return shown;
    const finished: Link[] = [];
    for (const original of shown) {
      const { rel, title } = this.finishFor(original.rel);
      const rebased = this.rebase(original);
      const link = rel === original.rel ? rebased : rebased.withRel(rel);
      finished.push(title === undefined || link.title !== undefined ? link : link.withTitle(title));
    }
    return finished;
  }

  hides(link: Link): boolean {
    return this.verdicts?.hides(link) ?? false;
  }

  /** The rel as the document spells it. */
  spell(rel: string): string {
    return this.finishFor(rel).rel;
  }

  /** A cached model's links were built for another request, perhaps to another host. */
  readonly rebase = (link: Link): Link => {
    if (!this.hasStaleBase(link)) return link;
    const { base } = this.scope!;
    return link.withHref(base + link.href.slice(link.origin!.base.length), { ...link.origin!, base });
  };

  /** The curies for the rels spelled so far, except those that the model declares itself. */
  curieLinks(own: readonly Link[]): Link[] {
    const { curies } = this;
    if (!curies) return [];
    return curies
      .namesUsedBy([...this.finishes.values()].map(({ rel }) => rel))
      .filter((name) => !own.some((link) => link.rel === 'curies' && link.name === name))
      .map((name) => {
        const template = curies.templates.get(name)!;
        return Link.of(
          /^\/(?!\/)/.test(template) ? (this.scope?.base ?? '') + template : template,
          'curies',
        ).withName(name);
      });
  }

  private haveStaleBase(links: readonly Link[]): boolean {
    const { base } = this;
    for (let index = 0; index < links.length; index++) {
      const link = links[index]!;
      if (link.origin?.base !== base && this.hasStaleBase(link)) return true;
    }
    return false;
  }

  private hasStaleBase({ origin }: Link): boolean {
    if (origin === undefined || origin.base === this.base) return false;
    const { scope } = this;
    return (
      scope?.request !== undefined &&
      origin.application === scope.application &&
      origin.base !== (this.base = scope.base)
    );
  }

  private finishFor(plain: string): Finish {
    let finish = this.finishes.get(plain);
    if (!finish) {
      const rel = this.curies?.prefixed(plain) ?? plain;
      const title = this.translate?.(`_links.${rel}.title`, `_links.${withoutPrefix(rel)}.title`);
      this.finishes.set(plain, (finish = { rel, title }));
    }
    return finish;
  }
}
