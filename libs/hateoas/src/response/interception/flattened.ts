import { StreamableFile } from '@nestjs/common';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel } from '../../core/model/entity-model.js';
import { modelsIn } from '../../core/model/model-children.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { holdsModel, isSearchable } from '../../core/model/model-search.js';
import { isModel, LINKS } from '../../core/model/model-state.js';
import { originalOf } from '../../core/model/representation-model.js';
import { dataField } from '../../core/model/type.js';
import { Level } from '../projection/level.js';
import { placesIn } from '../matching/places.js';

/**
 * Whether an interceptor copied a model's fields as if it were plain data. One that gives something
 * else on purpose, such as the model's content or its `toJSON()`, has not.
 */
export function wasFlattened(given: unknown, result: unknown): boolean {
  if (result === given || !isSearchable(given) || !isSearchable(result) || isModel(result)) return false;
  // An envelope around the result as it was, which saves searching that.
  const wraps = (key: string): boolean => dataField(result, key) === given;
  if (!Array.isArray(result) && Object.keys(result).some(wraps)) return false;
  const source = isModel(given) ? given : holdsModel(given) ? modelsIn(given)[0]?.model : undefined;
  if (!source || modelsIn(result).some(({ model }) => originalOf(model) === originalOf(source))) return false;

  const places = placesIn({ value: result }).flatMap(({ value }) =>
    Array.isArray(value) ? (value.slice(0, 1) as unknown[]).filter(isSearchable) : [value],
  );
  if (places.some((each) => LINKS in each && !isModel(each))) return true;
  if (
    places.some((each) => (isModel(each) ? !isItemOf(each, source) : '_links' in each || '_embedded' in each))
  )
    return false;

  const model = asModel(source);
  const payload = model instanceof CollectionModel ? undefined : mainPayloadOf(model);
  const original = Level.of(payload);
  const holdsPayload = (each: unknown): boolean =>
    !!original && !!Level.of(each)?.sharedWith(original).length;
  if ('content' in source && places.some((each) => hasCopiedContent(each, source, holdsPayload))) return true;
  // The fields of a subclass or a declared resource are the model itself, so a copy of them has lost the links.
  if (!('content' in source) && places.some(holdsPayload)) return model[LINKS].length > 0;
  return !places.some(holdsPayload) && places.some(isBlank);
}

function hasCopiedContent(
  copy: object,
  model: { content: unknown },
  holdsPayload: (each: unknown) => boolean,
): boolean {
  const { content } = copy as { content?: unknown };
  if (content === model.content) return Object.keys(copy).join() === Object.keys(model).join();
  if (!Array.isArray(model.content)) return holdsPayload(content);
  const [first] = Array.isArray(content) ? (content as unknown[]) : [];
  const isFlatItem = isSearchable(first) && (isModel(first) || 'content' in first);
  return Array.isArray(content) && (isFlatItem || Object.keys(copy).join() === Object.keys(model).join());
}

function isItemOf(item: object, source: object): boolean {
  return (
    source instanceof CollectionModel && originalOf(item) === originalOf((source.content[0] ?? {}) as object)
  );
}

function isBlank(value: object): boolean {
  return (
    !('toJSON' in value) &&
    !(value instanceof StreamableFile) &&
    Object.values(value).every((field) => field === undefined)
  );
}
