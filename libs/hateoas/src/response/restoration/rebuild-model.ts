import type { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { DETAILS, LINKS } from '../../core/model/model-state.js';
import { withTypesOf } from '../../core/model/model-types.js';
import { copyModel, detailsOf, RepresentationModel } from '../../core/model/representation-model.js';
import { copyInstance, setField } from '../../core/model/type.js';
import { namingTypeOf } from '../../core/relation/relation-names.js';

/** A model like this one, around another payload. */
export function withPayload(model: RepresentationModel, payload: object): RepresentationModel {
  let copy: RepresentationModel;
  if (model instanceof EntityModel && model.constructor !== EntityModel)
    setField((copy = copyModel(model)), 'content', payload);
  else {
    // The stand-in for a subclass's fields becomes a model of that class again.
    copy = payload instanceof RepresentationModel ? copyInstance(payload) : new EntityModel(payload);
    copy[LINKS] = model[LINKS];
    copy[DETAILS] = model[DETAILS] && { ...model[DETAILS] };
  }
  const type = namingTypeOf(model);
  if (type) detailsOf(copy).payloadType ??= type;
  return withTypesOf(model, copy);
}

/** @param indexes for each new item, the old one that names it */
export function withItems(
  model: CollectionModel<unknown>,
  items: unknown[],
  indexes: readonly (number | undefined)[],
): RepresentationModel {
  const copy = copyModel(model);
  const details = detailsOf(copy);
  if (details.rel === undefined && !details.type) {
    const names = details.itemNames ?? model.content.map(namingTypeOf);
    details.itemNames = items.map((_, at) => names[indexes[at] ?? 0]);
  }
  setField(copy, 'content', items);
  return copy;
}
