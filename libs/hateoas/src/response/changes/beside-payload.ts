import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { DETAILS, type PayloadSerializer, type Shown } from '../../core/model/model-state.js';
import { isSameData } from '../../core/model/plain-data.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import type { Part } from './handler-result.js';
import { hasForms } from './item-links.js';
import { Level } from './level.js';
import { followed, GONE, type Walk } from './merge-fields.js';

// Each function gives a model's copy one of the things that the model has beside its payload.

export function filterEmbedded(
  copy: RepresentationModel,
  model: RepresentationModel,
  show: (value: unknown, rel: string) => unknown,
): void {
  const { embeddings = [], expandables = [] } = model[DETAILS] ?? {};
  if (embeddings.length === 0 && expandables.length === 0) return;
  copy[DETAILS] = {
    ...detailsOf(copy),
    embeddings: embeddings
      .map((each) => ({ ...each, value: show(each.value, each.rel) }))
      .filter(({ value }) => value !== GONE),
    expandables: expandables.map((offer) => ({
      link: offer.link,
      isOptional: offer.isOptional,
      load: () => offer.load(),
      filter: (loaded) => {
        const value = show(offer.filter ? offer.filter(loaded) : loaded, offer.link.rel);
        return value === GONE ? undefined : value;
      },
    })),
  };
}

/** The fields that a subclass adds to a model which has content. */
export function filterOwnFields(
  copy: RepresentationModel,
  model: RepresentationModel,
  show: (fields: object) => unknown,
): void {
  const own = (model instanceof EntityModel || model instanceof CollectionModel) && ownFieldsOf(model);
  if (!own) return;
  const shown = Level.of(show(own))!;
  for (const name of Object.keys(own)) Reflect.deleteProperty(copy, name);
  for (const name of shown.names) if (name !== 'content') setField(copy, name, shown.get(name));
}

export function filterForms(
  copy: RepresentationModel,
  model: RepresentationModel,
  owner: Part,
  walk: Walk,
  serializers: readonly PayloadSerializer[],
): void {
  if (!hasForms(model)) return;
  const earlier = model[DETAILS]?.unserialized;
  const isOwnPart = walk.outcome.placeOf(owner)?.value === detailsOf(copy).source && !owner.level.isList;
  detailsOf(copy).unserialized = {
    payload: earlier?.payload ?? mainPayloadOf(model),
    serializers: [...(earlier?.serializers ?? []), ...serializers],
    filtered: (values) => [
      ...(earlier?.filtered?.(values) ?? []),
      ...(isOwnPart ? [shownOf(owner, walk)] : []),
      ...filteredValues(values, owner, walk),
    ],
  };
}

/** What the interceptors did to the parts that a form's values are, copy, or were picked from. */
export function filteredValues(values: object, owner: Part, walk: Walk): Shown[] {
  const { outcome, sources } = walk;
  const level = Level.of(values);
  const source = sources.same(values, { owner }) ?? (level && sources.copied(level, { owner }));
  const sharing = level && !source ? sources.sharing(level, owner) : undefined;
  const picked = (level?.names ?? []).flatMap((name): Shown[] => {
    const value = level!.get(name);
    const sent = followed(name, value, sources.holderOf(name, level!, owner) ?? sharing, outcome);
    const isHidden = sent === GONE || !isSameData(sent, value);
    return isHidden ? [{ before: { [name]: value }, after: {} }] : [];
  });
  return source ? [shownOf(source, walk), ...picked] : picked;
}

function shownOf(part: Part, { outcome }: Walk): Shown {
  return { before: outcome.result.copyOf(part.value), after: outcome.placeOf(part)?.value };
}
