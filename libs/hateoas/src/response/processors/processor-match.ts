import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy, EntityModel } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { declaredTypesOf, declareTypes, type TypeOrRel } from '../../core/model/model-types.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import { classOf, setField } from '../../core/model/type.js';
import { namingClassOf, type RelationNames } from '../../core/relation/relation-names.js';
import type { ProcessorTarget } from './model-processor.decorator.js';

export function appliesTo(
  { type, collection }: ProcessorTarget,
  model: RepresentationModel,
  listedAs: string | undefined,
  names: RelationNames,
): boolean {
  if (!collection) return (listedAs === type && model instanceof EntityModel) || isOfType(model, type, names);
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
  if (!wanted.some((each) => each === rel || (type && names.isA(type, each)))) return;
  const types = type ? [type] : undefined;
  const typed = (item: unknown): unknown => {
    if (!isSearchable(item) || Array.isArray(item)) return item;
    if (item instanceof RepresentationModel && !(item instanceof EntityModel)) return item;
    if (isModel(item) && (!type || declaredTypesOf(item)?.includes(type))) return item;
    return declareTypes(isModel(item) ? asModelCopy(item) : new EntityModel(item), types);
  };
  setField(copy, 'content', copy.content.map(typed));
}

function isOfType(value: unknown, type: TypeOrRel, names: RelationNames): boolean {
  if (!isSearchable(value)) return false;
  const payload = value instanceof EntityModel ? (value.content as object) : value;
  if (typeof type === 'function' && (value instanceof type || payload instanceof type)) return true;
  const fits = (each: TypeOrRel | undefined): boolean => each !== undefined && names.isA(each, type);
  return (
    (declaredTypesOf(value)?.some(fits) ?? false) ||
    fits(namingClassOf(payload)) ||
    (value !== payload && value.constructor !== EntityModel && fits(classOf(value)))
  );
}
