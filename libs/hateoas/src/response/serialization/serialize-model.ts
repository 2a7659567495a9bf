import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { bareModel, toBare } from '../../core/model/bare-data.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { modelsIn, withModels } from '../../core/model/model-children.js';
import { mainPayloadOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { jsonView, replaceModels } from '../../core/model/model-search.js';
import { DETAILS, isModel, LINKS, PAGE, type PayloadSerializer } from '../../core/model/model-state.js';
import { withTypesOf } from '../../core/model/model-types.js';
import {
  copyModel,
  detailsOf,
  originalOf,
  type RepresentationModel,
} from '../../core/model/representation-model.js';
import { enter, pathOf, type Trail } from '../../core/model/trail.js';
import { setField } from '../../core/model/type.js';
import { namingTypeOf } from '../../core/relation/relation-names.js';
import type { Route } from '../changes/changes.js';
import { hasForms } from '../changes/item-links.js';
import { checkItems, graft } from './graft.js';
import { serializedEmbeddings, serializedValues } from './serialized-parts.js';

/** A copy of the model whose payloads have been through the serializers that it passed on its way out. */
function serializeModel(model: RepresentationModel, synchronous: boolean): MaybePromise<RepresentationModel> {
  const [serializer, ...later] = model[DETAILS]?.serializers ?? [];
  if (!serializer) return model;
  const source = copyModel(model);
  detailsOf(source).serializers = undefined;
  const trail = enter(undefined, source, '');
  // A model with only links has nothing that the route's schema could describe.
  const hasPayload = source instanceof CollectionModel || mainPayloadOf(source) !== undefined;
  const payload =
    serializer.result ?? (hasPayload ? serializer.described(bareModel(source, trail), synchronous) : {});
  return after(payload, (serialized) => {
    const settled = settle(source, serialized, serializer, trail);
    if (later.length > 0) detailsOf(settled).serializers = later;
    return serializeModel(settled, synchronous);
  });
}

/** A model, with the serializers that it still owes applied at once. */
export function openModel(source: object): RepresentationModel {
  const model = asModel(source);
  return model[DETAILS]?.serializers ? (serializeModel(model, true) as RepresentationModel) : model;
}

/** Builds the model anew around its serialised payload. What it embeds from elsewhere follows its own class. */
function settle(
  model: RepresentationModel,
  serialized: unknown,
  serializer: PayloadSerializer,
  trail: Trail,
): RepresentationModel {
  const settled =
    model instanceof CollectionModel
      ? settleCollection(model, serialized, serializer, trail)
      : settleEntity(
          model,
          model[DETAILS]?.isSerialized ? mainPayloadOf(model) : serialized,
          serializer,
          trail,
        );
  settled[LINKS] = model[LINKS];

  const details = model[DETAILS];
  if (details) {
    const embeddings = serializedEmbeddings(
      model,
      serialized as object,
      serializer,
      (value, rel) => byOwnClass(value, serializer, trail, rel),
      openModel,
    );
    settled[DETAILS] = {
      ...details,
      ...settled[DETAILS],
      embeddings,
      original: originalOf(model),
      concealed: undefined,
    };
  }
  if (!(model instanceof CollectionModel))
    detailsOf(settled).payloadType = details?.payloadType ?? namingTypeOf(model);
  if (hasForms(model)) {
    const { payload = mainPayloadOf(model), serializers = [], filtered } = details?.unserialized ?? {};
    detailsOf(settled).unserialized = {
      payload,
      serializers: [...serializers, serializer],
      filtered: (values) => [
        ...(filtered?.(values) ?? []),
        ...serializedValues(values, model, serialized as object, serializer),
      ],
    };
  }
  return withTypesOf(model, settled);
}

/** Puts a value through class serializers that have not seen it. None if there are none. */
export function byOwnClasses(serializers: readonly PayloadSerializer[]): Route['byOwnClass'] {
  if (serializers.length === 0) return undefined;
  return (value) =>
    serializers.reduce(
      (each, serializer) => byOwnClass(each, serializer, enter(undefined, {}, ''), ''),
      value,
    );
}

function settleEntity(
  model: RepresentationModel,
  serialized: unknown,
  serializer: PayloadSerializer,
  trail: Trail,
): RepresentationModel {
  if (typeof serialized !== 'object' || serialized === null || Array.isArray(serialized)) {
    throw new Error(
      `The serializer gave no object for the model at ${pathOf(trail)}, so its links have no place. Make it give one.`,
    );
  }
  const settled = new EntityModel(
    restoreModels(mainPayloadOf(model), serialized, serializer, trail, 'content'),
  );
  return model instanceof EntityModel ? withOwnFields(settled, model, serializer, trail) : settled;
}

function settleCollection(
  model: CollectionModel<unknown>,
  serialized: unknown,
  serializer: PayloadSerializer,
  trail: Trail,
): RepresentationModel {
  const items = checkItems(model.content, serialized);
  const settled = new CollectionModel(
    model.content.map((item, index) =>
      restoreModels(item, items[index], serializer, trail, 'content', index),
    ),
  );
  if (PAGE in model) setField(settled, PAGE, model[PAGE]);
  detailsOf(settled).itemNames = model[DETAILS]?.itemNames ?? model.content.map(namingTypeOf);
  return withOwnFields(settled, model, serializer, trail);
}

function withOwnFields(
  settled: RepresentationModel,
  model: RepresentationModel,
  serializer: PayloadSerializer,
  trail: Trail,
): RepresentationModel {
  const fields = ownFieldsOf(model);
  if (!fields) return settled;
  const serialized = byOwnClass(fields, serializer, trail, 'fields') as object;
  if (settled instanceof EntityModel)
    return new EntityModel({
      ...(jsonView(settled.content as object) as object),
      ...(jsonView(serialized) as object),
    });
  for (const [key, value] of Object.entries(jsonView(serialized) as object))
    if (key !== 'content') setField(settled, key, value);
  return settled;
}

function byOwnClass(value: unknown, serializer: PayloadSerializer, trail: Trail, key: string): unknown {
  if (!serializer.byOwnClass || typeof value !== 'object' || value === null) return value;
  const opened = replaceModels(value, openModel);
  return restoreModels(
    opened,
    serializer.byOwnClass(toBare(opened, trail) as object),
    serializer,
    trail,
    key,
  );
}

function restoreModels(
  original: unknown,
  serialized: unknown,
  serializer: PayloadSerializer,
  trail: Trail,
  key: string,
  index?: number,
): unknown {
  if (isModel(original))
    return settle(asModel(original), serialized, serializer, enter(trail, original, key, index));
  return graft(original, serialized, serializer, (model, payload, path) =>
    restoreModels(model, payload, serializer, trail, [key, ...path.map((step) => step.key)].join('.')),
  );
}

/** The value with each outermost model serialised. */
export function serializeModels(value: unknown): MaybePromise<unknown> {
  if (isModel(value)) return serializeModel(asModel(value), false);
  return after(
    mapBounded(modelsIn(value), ({ model }) => serializeModel(asModel(model), false)),
    (models) => withModels(value, models.values()),
  );
}
