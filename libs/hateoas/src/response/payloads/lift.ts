import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { copyData, holdsModel } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { enter, type Trail } from '../../core/model/trail.js';
import { setField } from '../../core/model/type.js';

/** A part of a result that is a model or holds models, with the plain data that stands in for it. */
export interface Lifted {
  /** None for an envelope or a plain array. */
  readonly model: RepresentationModel | undefined;
  readonly bare: object;
  /** By field name or, in a list, by position. */
  readonly parts: ReadonlyMap<string | number, Lifted> | undefined;
  /** A list's rows in their first order. An interceptor may sort or shorten `bare` itself. */
  readonly rows?: readonly unknown[];
}

/** A collection of entities whose payloads hold no models. Its parts are needed only if the rows change. */
export class SimpleList implements Lifted {
  readonly bare: object[];
  private knownParts: Map<number, Lifted> | undefined;

  private constructor(
    readonly model: CollectionModel<EntityModel<object>>,
    readonly rows: readonly object[],
  ) {
    this.bare = rows.slice();
  }

  static of(model: CollectionModel<unknown>): SimpleList | undefined {
    const rows: object[] = [];
    for (const item of model.content) {
      if (!(item instanceof EntityModel) || item.constructor !== EntityModel || item.content instanceof Map)
        return undefined;
      rows.push(item.content as object);
    }
    return holdsModel(rows) ? undefined : new SimpleList(model as CollectionModel<EntityModel<object>>, rows);
  }

  get parts(): Map<number, Lifted> {
    return (this.knownParts ??= new Map(
      this.model.content.map((model, at) => [at, { model, bare: this.rows[at]!, parts: undefined }]),
    ));
  }

  isUnchangedIn(data: readonly unknown[]): boolean {
    const { rows } = this;
    if (data.length !== rows.length) return false;
    for (let at = 0; at < rows.length; at++) if (rows[at] !== data[at]) return false;
    return true;
  }
}

/** Takes the models out of a result. `undefined` if it has none. */
export function lift(value: unknown, parent?: Trail, key = ''): Lifted | undefined {
  if (!isModel(value))
    return holdsModel(value)
      ? withParts(undefined, value as object, enter(parent, value as object, key))
      : undefined;

  const model = asModel(value);
  const trail = enter(parent, value, key);
  if (model instanceof CollectionModel) return SimpleList.of(model) ?? withParts(model, model.content, trail);
  const payload = mainPayloadOf(model) ?? {};
  return holdsModel(payload) ? withParts(model, payload, trail) : { model, bare: payload, parts: undefined };
}

function withParts(model: RepresentationModel | undefined, data: object, trail: Trail): Lifted {
  const parts = new Map<string | number, Lifted>();
  if (Array.isArray(data)) {
    const bare = data.map((item: unknown, index) => {
      const part = lift(item, trail, 'content');
      if (part) parts.set(index, part);
      return part ? part.bare : item;
    });
    return { model, bare, parts, rows: bare.slice() };
  }
  const bare = copyData(data);
  for (const [key, field] of Object.entries(data)) {
    const part = lift(field, trail, key);
    if (!part) continue;
    parts.set(key, part);
    setField(bare, key, part.bare);
  }
  return { model, bare, parts };
}
