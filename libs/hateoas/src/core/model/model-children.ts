import { declaredFieldsOf } from './declared-fields.js';
import { asModel, EntityModel } from './entity-model.js';
import { contentOf } from './model-payload.js';
import { ModelSearch, replaceModels } from './model-search.js';
import { DETAILS, isModel } from './model-state.js';
import { copyModel, detailsOf, type RepresentationModel } from './representation-model.js';
import { enter, type Trail } from './trail.js';
import { setField } from './type.js';

export interface Child {
  readonly model: object;
  readonly key: string;
  /** Its position, if it is an item of a collection. */
  readonly index?: number;
}

const NO_CHILDREN: readonly Child[] = [];

/** An item is written with its collection. A `toJSON` or a link guard may leave out any other child. */
export function isItem({ key, index }: Child): boolean {
  return key === 'content' && index !== undefined;
}

/** The outermost models in a value, each with its place. */
export function modelsIn(value: unknown, place = '', found: Child[] = [], search?: ModelSearch): Child[] {
  const note = (model: object, key: string): unknown =>
    found.push({ model, key: place && key ? `${place}.${key}` : place || key });
  replaceModels(value, note, undefined, search);
  return found;
}

/** The value with other models in the places of `modelsIn(value)`, in that order. */
export function withModels(value: unknown, replacements: Iterator<object>, search?: ModelSearch): unknown {
  return replaceModels(value, () => replacements.next().value, undefined, search);
}

/** Finds the models directly inside the models of one result: items, embedded ones, and those in the fields of a payload. */
export class ChildSearch {
  private readonly search = new ModelSearch();
  private readonly reading = new ModelSearch(true);

  /** @param isWrittenNext no serializer or interceptor is still to hide a field, so JSON reads its getter anyway */
  childrenOf(model: RepresentationModel, isWrittenNext: boolean): readonly Child[] {
    const { search } = this;
    const embeddings = model[DETAILS]?.embeddings ?? [];
    // Most models are an entity with nothing but links.
    const isLeaf =
      embeddings.length === 0 &&
      model.constructor === EntityModel &&
      !(isWrittenNext ? this.reading : search).finds(contentOf(model as EntityModel<unknown>));
    if (isLeaf) return NO_CHILDREN;
    const children: Child[] = [];
    for (const [key, value] of dataFieldsOf(model)) {
      if (isListOfModels(value)) value.forEach((item, index) => children.push({ model: item, key, index }));
      else if (search.finds(value)) modelsIn(value, key, children, search);
    }
    for (const { rel, value } of embeddings) modelsIn(value, rel, children, search);
    return children;
  }

  /** Puts models in the places of `childrenOf(copy)`, in that order. */
  setChildren(copy: RepresentationModel, replacements: readonly object[]): void {
    const { search } = this;
    const remaining = replacements.values();
    for (const [key, value] of dataFieldsOf(copy)) {
      if (isListOfModels(value))
        setField(
          copy,
          key,
          value.map(() => remaining.next().value),
        );
      else if (search.finds(value)) setField(copy, key, withModels(value, remaining, search));
    }
    const { embeddings } = detailsOf(copy);
    embeddings.forEach(
      (embedding, index) =>
        (embeddings[index] = { ...embedding, value: withModels(embedding.value, remaining, search) }),
    );
  }
}

/** Calls `visit` for every model, at any depth, in a value that has only its own serializers before it. */
export function visitModels(value: unknown, visit: (model: RepresentationModel) => void): void {
  const search = new ChildSearch();
  const descend = (
    { model: source, key, index }: Child,
    parent: Trail | undefined,
    isFinal: boolean,
  ): void => {
    const trail = enter(parent, source, key, index);
    const model = asModel(source);
    visit(model);
    const details = model[DETAILS];
    const isWrittenNext = isFinal && !details?.serializers;
    for (const child of search.childrenOf(details?.serializers ? copyModel(model) : model, isWrittenNext))
      descend(child, trail, isWrittenNext && isItem(child));
  };
  for (const root of modelsIn(value)) descend(root, undefined, isModel(value));
}

function isListOfModels(value: unknown): value is object[] {
  return Array.isArray(value) && value.every(isModel);
}

function dataFieldsOf(model: RepresentationModel): [string, unknown][] {
  if (model.constructor === EntityModel) return [['content', contentOf(model as EntityModel<unknown>)]];
  const declared = declaredFieldsOf(model).map(({ property }) => property);
  return Object.entries(model)
    .filter(([key]) => !declared.includes(key))
    .map(([key, value]) => [
      key,
      key === 'content' && model instanceof EntityModel ? contentOf(model) : value,
    ]);
}
