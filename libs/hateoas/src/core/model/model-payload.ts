import { entriesOf } from '../link/uri-value.js';
import { CollectionModel } from './collection-model.js';
import { declaredFieldsOf } from './declared-fields.js';
import { EntityModel } from './entity-model.js';
import { DETAILS, IS_MODEL, isModel, LIBRARY_CLASS, LINKS, PAGE } from './model-state.js';
import type { RepresentationModel } from './representation-model.js';
import { copyInstance } from './type.js';

/** An entity's content, without the fields that it declares as links or embedded resources. */
export function contentOf(model: EntityModel<unknown>): object {
  const content = model.content as object;
  if (content instanceof Map && !('toJSON' in content)) return Object.fromEntries(entriesOf(content));
  return isModel(content)
    ? standIn(
        content,
        declaredFieldsOf(content).map(({ property }) => property),
      )
    : content;
}

/** The fields that a subclass adds to a model, as an object of that class; `undefined` if it adds none. */
export function ownFieldsOf(model: RepresentationModel): object | undefined {
  if (model.constructor === EntityModel) return undefined;
  const hasContent = model instanceof EntityModel || model instanceof CollectionModel;
  const hidden = hasContent ? (PAGE in model ? ['content', 'page'] : ['content']) : [];
  const isLibraryClass = Object.hasOwn(model.constructor, LIBRARY_CLASS);
  if (isLibraryClass && Object.keys(model).every((key) => hidden.includes(key))) return undefined;
  return standIn(model, [...hidden, ...declaredFieldsOf(model).map(({ property }) => property)]);
}

/** The one object that a model stands for: an entity's content, or the fields of a subclass. */
export function mainPayloadOf(model: RepresentationModel): object | undefined {
  return model instanceof EntityModel ? contentOf(model) : ownFieldsOf(model);
}

export function hasForms(model: RepresentationModel): boolean {
  for (const link of model[LINKS]) if (link.affordances.length > 0) return true;
  return false;
}

/**
 * Whether a value is an entity, or a collection of them, that adds nothing but links to this data.
 * @param withForms whether forms count, since they hold data too
 */
export function isLinksOnly(value: unknown, data: unknown, withForms: boolean): boolean {
  const isBare = (model: RepresentationModel): boolean =>
    !model[DETAILS]?.embeddings.length && !(withForms && hasForms(model));
  const isEntity = (each: unknown, row: unknown): boolean =>
    each instanceof EntityModel && each.constructor === EntityModel && each.content === row && isBare(each);
  if (!(value instanceof CollectionModel)) return isEntity(value, data);
  const { content } = value as CollectionModel<unknown>;
  const rows = data as unknown[];
  for (let at = 0; at < content.length; at++)
    if (content[at] !== rows[at] && !isEntity(content[at], rows[at])) return false;
  return isBare(value) && !ownFieldsOf(value);
}

/** A copy that serializers take for data: hidden fields stay readable for getters, but are not listed. */
function standIn(instance: object, hidden: readonly string[]): object {
  const copy = Object.defineProperty(copyInstance(instance), IS_MODEL, { value: false });
  for (const key of hidden)
    if (Object.hasOwn(copy, key)) Object.defineProperty(copy, key, { enumerable: false });
  return copy;
}
