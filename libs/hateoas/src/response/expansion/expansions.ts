import { BadRequestException } from '@nestjs/common';
import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { describeValue } from '../../core/link/describe-value.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy } from '../../core/model/entity-model.js';
import { replaceModels } from '../../core/model/model-search.js';
import { DETAILS, type Expandable, isModel, LINKS } from '../../core/model/model-state.js';
import { addEmbedding, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { withoutPrefix } from '../../core/relation/curie-syntax.js';
import type { RequestContext } from '../../request/request-context.js';
import type { LinkVerdicts } from '../guards/link-verdicts.js';
import { handlingOf } from '../handling/handling.js';
import type { Processing } from '../processors/processors.js';

const PARAMETER = 'expand';

interface Offer extends Omit<Expandable, 'isOptional'> {
  readonly model: RepresentationModel;
}

/** The rels that `?expand=a,b` or `?expand=a&expand=b` asks for. */
export function requestedExpansions(query: string): string[] {
  if (!query.includes(PARAMETER)) return [];
  const names = new URLSearchParams(query).getAll(PARAMETER).flatMap((list) => list.split(','));
  return [...new Set(names.map((name) => name.trim()).filter(Boolean))];
}

/** Loads and embeds the rels that the request names, on the outermost models and on the items of collections. */
export function expandRequested(
  value: unknown,
  request: RequestContext,
  processing: Processing,
  verdicts: LinkVerdicts | undefined,
): unknown {
  const names = requestedExpansions(request.query);
  return names.length > 0 ? expand(value, names, request, processing, verdicts) : value;
}

async function expand(
  value: unknown,
  names: readonly string[],
  request: RequestContext,
  processing: Processing,
  verdicts: LinkVerdicts | undefined,
): Promise<unknown> {
  // After a write the work is done, and a handler that reads the parameter itself may know more names.
  const refusesUnknown = request.isRead && !handlingOf(request)?.endpoint.readsExpand;
  const { copy, offers, hasEmptyCollection } = collectOffers(value, !!handlingOf(request)?.watcher);
  const curies = request.application.options.curieProvider;
  const spelled = (offer: Offer): string => curies?.prefixed(offer.link.rel) ?? offer.link.rel;
  const spellings = (offer: Offer): string[] => [
    offer.link.rel,
    spelled(offer),
    withoutPrefix(offer.link.rel),
  ];

  const offered = new Set(offers.flatMap(spellings));
  const unknown = names.find((name) => !offered.has(name));
  if (unknown !== undefined && !hasEmptyCollection && refusesUnknown) {
    await verdicts?.ask(offers.map(({ link }) => link));
    const visible = [...new Set(offers.filter(({ link }) => !verdicts?.hides(link)).map(spelled))];
    throw new BadRequestException(
      `The query parameter "${PARAMETER}" cannot name ${describeValue(unknown)}. On offer here: ${visible.join(', ') || '(nothing)'}.`,
    );
  }

  const named = new Set(names);
  const wanted = offers.filter((offer) => spellings(offer).some((name) => named.has(name)));
  await verdicts?.ask(wanted.map(({ link }) => link));
  const allowed = wanted.filter(({ link }) => !verdicts?.hides(link));
  const loaded = await mapBounded(allowed, async ({ load, filter }) => {
    const processed = await processing.run(await load());
    return filter ? filter(processed) : processed;
  });
  allowed.forEach(({ model, link }, index) => addEmbedding(model, link.rel, loaded[index], link));
  return copy;
}

/** @param mayHaveOwnRows whether interceptors may have put rows of their own, which offer nothing, in the items' place */
function collectOffers(
  value: unknown,
  mayHaveOwnRows: boolean,
): { copy: unknown; offers: Offer[]; hasEmptyCollection: boolean } {
  const offers: Offer[] = [];
  let hasEmptyCollection = false;
  const open = (source: object): RepresentationModel => {
    const model = asModelCopy(source);
    for (const offer of model[DETAILS]?.expandables ?? [])
      if (offer.isOptional || model[LINKS].includes(offer.link))
        offers.push({ link: offer.link, load: () => offer.load(), filter: offer.filter, model });
    return model;
  };
  const copy = replaceModels(value, (source) => {
    const model = open(source);
    if (!(model instanceof CollectionModel)) return model;
    hasEmptyCollection ||= mayHaveOwnRows ? !model.content.some(isModel) : model.content.length === 0;
    setField(
      model,
      'content',
      model.content.map((item: unknown) => (isModel(item) ? open(item) : item)),
    );
    return model;
  });
  return { copy, offers, hasEmptyCollection };
}
