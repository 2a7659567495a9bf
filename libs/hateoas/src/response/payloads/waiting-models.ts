import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { copyData, isSearchable, replaceModels } from '../../core/model/model-search.js';
import { DETAILS, LINKS, type PayloadSerializer } from '../../core/model/model-state.js';
import { copyModel, detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import { namingTypeOf } from '../../core/relation/relation-names.js';
import type { PayloadWatcher } from '../handling/handling.js';
import { type Lifted, SimpleList } from './lift.js';
import { locate, locateField } from './locate.js';
import { Doubt, matchRows } from './match-rows.js';
import { type Place, placesIn, plainName } from './resemblance.js';

/** The models of one result, which wait here while the interceptors see their payloads. */
export class WaitingModels implements PayloadWatcher {
  private readonly serializers: PayloadSerializer[] = [];
  private readonly originals = new Map<unknown, unknown>();

  /** @param isPersonal whether a request-scoped processor worked on the models */
  constructor(
    readonly root: Lifted,
    readonly isPersonal: boolean,
  ) {}

  get hasSeenSerializer(): boolean {
    return this.serializers.length > 0;
  }

  sawSerializer(serializer: PayloadSerializer): void {
    if (
      !serializer.byOwnClass ||
      this.serializers.some(({ interceptor }) => interceptor === serializer.interceptor)
    )
      return;
    // The payloads have been through it. What the models embed has not.
    this.serializers.push({ ...serializer, described: (payload) => payload });
  }

  sawList(given: readonly unknown[], serialized: readonly unknown[]): void {
    serialized.forEach((row, at) => isSearchable(row) && this.originals.set(row, this.originalOf(given[at])));
  }

  /** The data with each payload in a copy of its model. It throws `Doubt` rather than guess. */
  putBack(data: object): unknown {
    const places = placesIn(data);
    const byPath = new Map(places.map((place) => [place.path.map(plainName).join('\0'), place]));
    const copies = new Map<string, object>();
    let result: unknown = data;
    const claimed = new Set<Place>();
    for (const { lifted, path } of outermostIn(this.root, [])) {
      // The parts of the handler's own envelope mostly stay where they were.
      const unmoved = path.length > 0 ? byPath.get(path.map(plainName).join('\0')) : undefined;
      const place =
        unmoved && Array.isArray(unmoved.value) === Array.isArray(lifted.bare)
          ? unmoved
          : locate(lifted, places, this.originalOf);
      if (claimed.size === claimed.add(place).size) throw new Doubt('two payloads fit the same part of it');
      result = withValueAt(
        result,
        place.path,
        this.withSerializers(this.restore(lifted, place.value)),
        copies,
      );
    }
    return result;
  }

  /** Only the outermost model, without the envelope around it. */
  unwrap(data: object): unknown {
    const { root } = this;
    if (root.model && !(root.model instanceof CollectionModel) && !mainPayloadOf(root.model))
      return this.withSerializers(copyModel(root.model));
    return this.withSerializers(this.restore(root, locate(root, placesIn(data), this.originalOf).value));
  }

  private readonly originalOf = (row: unknown): unknown => this.originals.get(row) ?? row;

  private restore(lifted: Lifted, data: object): object {
    if (Array.isArray(lifted.bare)) return this.restoreList(lifted, data as unknown[]);
    let payload = data;
    for (const [key, part] of lifted.parts ?? []) {
      const name = locateField(lifted, key as string, data as Record<string, unknown>);
      if (name === undefined) continue;
      if (payload === data) payload = copyData(data);
      setField(payload, name, this.restore(part, (data as Record<string, object>)[name]!));
    }
    return lifted.model ? withPayload(lifted.model, payload) : payload;
  }

  private restoreList(lifted: Lifted, rows: unknown[]): object {
    if (lifted instanceof SimpleList && lifted.isUnchangedIn(rows)) return copyModel(lifted.model);
    const { model, parts } = lifted;
    const originals = lifted.rows!;
    const areAlike = (left: number, right: number): boolean =>
      haveSameLinks(parts!.get(left), parts!.get(right));
    const positions = parts!.size > 0 ? matchRows(originals, rows, this.originalOf, areAlike) : [];
    const items = rows.map((row, at) => {
      const part = parts!.get(positions[at] ?? -1);

      return part && isSearchable(row) && Array.isArray(row) === Array.isArray(part.bare)
        ? this.restore(part, row)
        : row;
    });
    if (!model) return items;

    const copy = copyModel(model as CollectionModel<unknown>);
    const details = detailsOf(copy);
    if (details.rel === undefined && !details.type) {
      const names = details.itemNames ?? copy.content.map(namingTypeOf);
      details.itemNames = rows.map((_, at) => names[positions[at] ?? 0]);
    }
    setField(copy, 'content', items);
    return copy;
  }

  private withSerializers(value: object): unknown {
    if (this.serializers.length === 0 || !hasMoreThanPayloads(this.root)) return value;
    return replaceModels(value, (model) => {
      const details = detailsOf(model as RepresentationModel);
      details.serializers = [...(details.serializers ?? []), ...this.serializers];
      return model;
    });
  }
}

function outermostIn(lifted: Lifted, path: string[]): { lifted: Lifted; path: string[] }[] {
  if (lifted.model || Array.isArray(lifted.bare)) return [{ lifted, path }];
  return [...lifted.parts!].flatMap(([key, part]) => outermostIn(part, [...path, String(key)]));
}

/** Copies the way to the place once, and leaves the interceptors' own objects, which a cache may hold, as they are. */
function withValueAt(
  root: unknown,
  path: readonly string[],
  value: unknown,
  copies: Map<string, object>,
  at = '',
): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  const copy = copies.get(at) ?? copies.set(at, copyData(root as object)).get(at)!;
  setField(
    copy,
    key,
    withValueAt((copy as Record<string, unknown>)[key], rest, value, copies, `${at}\0${key}`),
  );
  return copy;
}

function withPayload(model: RepresentationModel, payload: object): RepresentationModel {
  const details = model[DETAILS];
  const hasForms = model[LINKS].some(({ affordances }) => affordances.length > 0);
  let copy: RepresentationModel;
  if (model instanceof EntityModel && model.constructor !== EntityModel)
    setField((copy = copyModel(model)), 'content', payload);
  else {
    copy = new EntityModel(payload);
    copy[LINKS] = model[LINKS];
    if (details) copy[DETAILS] = { ...details };
  }
  const type = namingTypeOf(model);
  if (type !== namingTypeOf(copy)) detailsOf(copy).payloadType ??= type;
  if (hasForms) detailsOf(copy).unserialized ??= { payload: mainPayloadOf(model), serializers: [] };
  return copy;
}

function hasMoreThanPayloads({ model, parts }: Lifted): boolean {
  const { embeddings = [], expandables = [] } = model?.[DETAILS] ?? {};
  if (embeddings.length > 0 || expandables.length > 0) return true;
  if (model && (ownFieldsOf(model) || model[LINKS].some(({ affordances }) => affordances.length > 0)))
    return true;
  return parts !== undefined && [...parts.values()].some(hasMoreThanPayloads);
}

function haveSameLinks(left: Lifted | undefined, right: Lifted | undefined): boolean {
  if (!left || !right) return left === right;
  if (left.bare !== right.bare && [left, right].some((each) => each.parts || hasMoreThanPayloads(each)))
    return false;
  return JSON.stringify(left.model?.[LINKS]) === JSON.stringify(right.model?.[LINKS]);
}
