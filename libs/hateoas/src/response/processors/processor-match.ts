import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy, EntityModel } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { declaredTypesOf, declareTypes, type TypeOrRel } from '../../core/model/model-types.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { namingClassOf, type RelationNames } from '../../core/relation/relation-names.js';
import type { ProcessorTarget } from './model-processor.decorator.js';

export function appliesTo(
  { type, collection }: ProcessorTarget,
  model: RepresentationModel,
  names: RelationNames,
): boolean {
  if (!collection) return isOfType(model, type, names);
  if (!(model instanceof CollectionModel)) return false;
  const { type: declared, rel } = model[DETAILS] ?? {};
  if (rel === type) return true;
  return declared
    ? names.isA(declared, type)
    : model.content.length > 0 && model.content.every((item) => isOfType(item, type, names));
}

/** Gives the items of a collection its type, and a bare row a model, where a processor wants that type. It changes `copy`. */
export function typeItems(
  copy: CollectionModel<unknown>,
  original: RepresentationModel,
  processors: readonly ProcessorTarget[],
  names: RelationNames,
): void {
  const { type = original[DETAILS]?.type, rel } = copy[DETAILS] ?? {};
  const wanted = processors.filter(({ collection }) => !collection).map((each) => each.type);
  const types = [
    ...wanted.filter((each) => each === rel),
    ...(type && wanted.some((each) => names.isA(type, each)) ? [type] : []),
  ];
  if (types.length === 0) return;
  const typed = (item: unknown): unknown => {
    if (!isSearchable(item) || Array.isArray(item)) return item;
    if (item instanceof RepresentationModel && !(item instanceof EntityModel)) return item;
    if (types.every((each) => declaredTypesOf(item)?.includes(each))) return item;
    return declareTypes(isModel(item) ? asModelCopy(item) : new EntityModel(item), types);
  };
  setField(copy, 'content', copy.content.map(typed));
}

function isOfType(value: unknown, type: TypeOrRel, names: RelationNames): boolean {
  if (!isSearchable(value)) return false;
  const payload = value instanceof EntityModel ? (value.content as object) : value;
  const isOwn =
    typeof type === 'function'
      ? value instanceof type || payload instanceof type
      : [value, payload].map(namingClassOf).some((each) => each && names.isA(each, type));
  return isOwn || (declaredTypesOf(value)?.some((each) => names.isA(each, type)) ?? false);
}
