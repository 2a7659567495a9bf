import { CollectionModel } from '../../core/model/collection-model.js';
import { asModelCopy, EntityModel, isEntity } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { declaredTypesOf, declareTypes, type TypeOrRel, withTypesOf } from '../../core/model/model-types.js';
import { viewOf } from '../../core/model/plain-data.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { classOf, setField } from '../../core/model/type.js';
import { namingClassOf, namingTypeOf, type RelationNames } from '../../core/relation/relation-names.js';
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
  if (rel === type || (declared && names.isA(declared, type))) return true;
  return (
    typeof declared !== 'function' &&
    model.content.length > 0 &&
    model.content.every((item) => isOfType(item, type, names))
  );
}

/**
 * Gives the items of a collection its type, for the processors of items. It changes `copy`.
 * @param wrapsRows whether a bare row gets a model too; a collection's own processors expect it bare
 */
export function typeItems(
  copy: RepresentationModel,
  processors: readonly ProcessorTarget[],
  wrapsRows: boolean,
): void {
  if (!(copy instanceof CollectionModel)) return;
  const { type, rel } = copy[DETAILS] ?? {};
  if (!processors.some((each) => !each.collection && (type ?? each.type === rel))) return;
  setField(
    copy,
    'content',
    copy.content.map((item: unknown) => (wrapsRows || isModel(item) ? typed(item, type) : item)),
  );
}

function typed(item: unknown, type: TypeOrRel | undefined): unknown {
  if (!isModel(item))
    return isRow(item) ? declareTypes(new EntityModel(item), type ? [type] : undefined) : item;
  return !isEntity(item) || !type || declaredTypesOf(item)?.includes(type)
    ? item
    : declareTypes(asModelCopy(item), [type]);
}

/** What a processor gives in place of an entity is of the same type, unless its payload has another class. */
export function inheritType(copy: EntityModel<object>, model: RepresentationModel, payload: object): void {
  const [before, now] = [namingClassOf(payload), namingClassOf(copy.content)];
  if (now && now !== before) return;
  withTypesOf(model, declareTypes(copy, before && !now ? [before] : undefined));
}

/** Likewise for a collection. Where it has items of another type too, only those that it took over keep theirs. */
export function inheritItemType(
  copy: CollectionModel<unknown>,
  model: CollectionModel<unknown>,
  names: RelationNames,
): void {
  const details = detailsOf(copy);
  if (details.type) return;
  const [shared, ...others] = new Set(model.content.map(namingTypeOf));
  const type = model[DETAILS]?.type ?? (others.length === 0 ? shared : undefined);
  if (copy.content.map(namingTypeOf).every((each) => !each || (type && names.isA(each, type)))) {
    details.type = type;
    details.rel ??= model[DETAILS]?.rel;
  } else if (type) {
    const taken = new Set(model.content);
    setField(
      copy,
      'content',
      copy.content.map((item) => (taken.has(item) ? typed(item, type) : item)),
    );
  }
}

/** Not an id, whose JSON is a text. */
function isRow(item: unknown): item is object {
  const data = viewOf(item);
  return isSearchable(item) && isSearchable(data) && !Array.isArray(data);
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
