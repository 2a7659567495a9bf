import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { describeValue } from '../../core/link/describe-value.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy } from '../../core/model/entity-model.js';
import { modelsIn } from '../../core/model/model-children.js';
import { replaceModels } from '../../core/model/model-search.js';
import { DETAILS, type Expandable, isModel, LINKS, MAX_LEVELS } from '../../core/model/model-state.js';
import { addEmbedding, detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { withoutPrefix } from '../../core/relation/curie-syntax.js';
import { badParameter } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import { accessVerdictsOf, linkVerdictsOf, type LinkVerdicts } from '../guards/link-verdicts.js';
import { handlingOf } from '../handling/handling.js';
import { CountedResources, countEmbedded, MAX_EMBEDDED, tooManyEmbedded } from './embedding-limit.js';
import { PARAMETER, requestedExpansions } from './expand-parameter.js';
import type { Processing } from './processors.js';

interface Offer extends Omit<Expandable, 'isOptional'> {
  readonly model: RepresentationModel;
}

/** Loads and embeds the rels that the request names, on the outermost models and on the items of collections. */
export function expandRequested(value: unknown, request: RequestContext, processing: Processing): unknown {
  const names = requestedExpansions(request.query);
  return names.length > 0 ? new Expansion(request, processing).run(value, names) : value;
}

class Expansion {
  private readonly verdicts: LinkVerdicts | undefined;
  private readonly access: LinkVerdicts;

  constructor(
    private readonly request: RequestContext,
    private readonly processing: Processing,
  ) {
    this.verdicts = linkVerdictsOf(request.application, request);
    this.access = accessVerdictsOf(request);
  }

  /**
   * Expands one level for all its models, and only then the next, so that their rows can be loaded together.
   * @param path the rels that have led here
   */
  async run(value: unknown, names: readonly string[], path: readonly string[] = []): Promise<unknown> {
    const { request, processing } = this;
    const { copy, offers, hasEmptyCollection } = collectOffers(value);
    const deeper = await this.sort(names, offers, path, hasEmptyCollection);
    const relOf = (offer: Offer): string | undefined => this.spellings(offer).find((rel) => deeper.has(rel));
    const wanted = offers.filter(relOf);
    const handling = handlingOf(request);
    // A cache hit would ask no guard and run no loader.
    if (handling && wanted.length > 0) handling.isPersonal = true;
    const allowed = await this.allowed(wanted);
    const loaded = await mapBounded(allowed, async ({ load }) => {
      const { count, make } = counted(await load());
      return this.isWithinLimit(countEmbedded(request, path.length, count)) ? make : undefined;
    });
    // Only now, so that a refusal comes before any model is made.
    const made = loaded.map((make) => make?.());
    const shown = await mapBounded(made, (each) => processing.run(each));
    allowed.forEach(({ model, link }, index) => addEmbedding(model, link.rel, shown[index], link));

    for (const [rel, rest] of deeper) {
      const owners = rest.length > 0 ? allowed.filter((offer) => this.spellings(offer).includes(rel)) : [];
      // Some were embedded before the request asked.
      const places = owners.flatMap(({ model, link }) => {
        const { embeddings } = detailsOf(model);
        return embeddings.flatMap((each, index) => (each.rel === link.rel ? [{ embeddings, index }] : []));
      });
      const values = places.map(({ embeddings, index }) => embeddings[index]!.value);
      const { length } = modelsIn(values);
      if (length === 0 || !this.isWithinLimit(length)) continue;
      const expanded = (await this.run(values, rest, [...path, rel])) as unknown[];
      places.forEach(
        ({ embeddings, index }, at) => (embeddings[index] = { ...embeddings[index]!, value: expanded[at] }),
      );
    }
    return copy;
  }

  /** A loader passes by the route of its link, so that route's guards are asked here. */
  private async allowed(offers: readonly Offer[]): Promise<Offer[]> {
    const { verdicts, access } = this;
    await verdicts?.ask(offers.map(({ link }) => link));
    const shown = offers.filter(({ link }) => !verdicts?.hides(link));
    await access.ask(shown.filter(({ isAssociation }) => !isAssociation).map(({ link }) => link));
    return shown.filter(({ link, isAssociation }) => isAssociation || !access.hides(link));
  }

  /** For each rel that is named and on offer, what is named behind it. A rel may have dots of its own. */
  private async sort(
    names: readonly string[],
    offers: readonly Offer[],
    path: readonly string[],
    mayLackOffers: boolean,
  ): Promise<Map<string, string[]>> {
    const offered = new Set(offers.flatMap((offer) => this.spellings(offer)));
    const deeper = new Map<string, string[]>();
    for (const name of names) {
      const whole = describeValue([...path, name].join('.'));
      const rel = offered.has(name) ? name : [...offered].find((each) => name.startsWith(`${each}.`));
      if (rel === undefined) {
        if (this.isStrict && !mayLackOffers)
          throw badParameter(
            PARAMETER,
            `cannot name ${whole}. On offer here: ${await this.listed(offers, path)}`,
          );
        continue;
      }
      const rest = name.slice(rel.length + 1);
      // The dots of a URI part no levels.
      const levels = path.length + 1 + (rel === name ? 0 : rest.includes('/') ? 1 : rest.split('.').length);
      if (levels <= MAX_LEVELS)
        deeper.set(rel, [...(deeper.get(rel) ?? []), ...(rel === name ? [] : [rest])]);
      else if (this.isStrict)
        throw badParameter(PARAMETER, `takes at most ${MAX_LEVELS} levels, but has ${whole}`);
    }
    return deeper;
  }

  /** After a write the work is done, and a handler that reads the parameter itself may know more names. */
  private get isStrict(): boolean {
    return this.request.isRead && !handlingOf(this.request)?.endpoint.readsExpand;
  }

  private async listed(offers: readonly Offer[], path: readonly string[]): Promise<string> {
    await this.verdicts?.ask(offers.map(({ link }) => link));
    const visible = offers.filter(({ link }) => !this.verdicts?.hides(link));
    const names = new Set(visible.map((offer) => [...path, this.spellings(offer)[1]].join('.')));
    return [...names].join(', ') || '(nothing)';
  }

  /** Each level multiplies the one before. */
  private isWithinLimit(count: number): boolean {
    if (count > MAX_EMBEDDED && this.isStrict) throw tooManyEmbedded(PARAMETER);
    return count <= MAX_EMBEDDED;
  }

  private spellings({ link: { rel } }: Offer): [own: string, sent: string, short: string] {
    return [rel, this.request.application.options.curieProvider?.prefixed(rel) ?? rel, withoutPrefix(rel)];
  }
}

function counted(loaded: unknown): CountedResources {
  if (loaded instanceof CountedResources) return loaded;
  const members: unknown = loaded instanceof CollectionModel ? loaded.content : (loaded ?? []);
  return new CountedResources(Math.max([members].flat().length, modelsIn(loaded).length), () => loaded);
}

function collectOffers(value: unknown): { copy: unknown; offers: Offer[]; hasEmptyCollection: boolean } {
  const offers: Offer[] = [];
  let hasEmptyCollection = false;
  const open = (source: object): RepresentationModel => {
    const model = asModelCopy(source);
    for (const offer of model[DETAILS]?.expandables ?? [])
      if (offer.isOptional || model[LINKS].includes(offer.link))
        offers.push({
          link: offer.link,
          load: () => offer.load(),
          isAssociation: offer.isAssociation,
          model,
        });
    return model;
  };
  const copy = replaceModels(value, (source) => {
    const model = open(source);
    if (!(model instanceof CollectionModel)) return model;
    hasEmptyCollection ||= model.content.length === 0;
    setField(
      model,
      'content',
      model.content.map((item: unknown) => (isModel(item) ? open(item) : item)),
    );
    return model;
  });
  return { copy, offers, hasEmptyCollection };
}
