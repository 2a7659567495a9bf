import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { EntityModel } from '../../core/model/entity-model.js';
import { visitModels } from '../../core/model/model-children.js';
import { DETAILS } from '../../core/model/model-state.js';
import { isPlainObject, setField } from '../../core/model/type.js';

/** Awaits what an async `@Transform` left in embedded objects and assembled payloads, which no interceptor of the application sees. */
export function settlePromises(value: unknown): MaybePromise<unknown> {
  const pending: Promise<unknown>[] = [];
  const seen = new Set<unknown>();
  const visit = (data: unknown): void => {
    if (!(Array.isArray(data) || isPlainObject(data)) || seen.size === seen.add(data).size) return;
    for (const [key, field] of Object.entries(data) as [string, unknown][]) {
      if (field instanceof Promise) pending.push(field.then((settled) => setField(data, key, settled)));
      else visit(field);
    }
  };
  visitModels(value, (model) => {
    const { content } = model as Partial<EntityModel<unknown>>;
    if (content !== (model[DETAILS]?.source ?? content)) visit(content);
    for (const { value: embedded } of model[DETAILS]?.embeddings ?? []) {
      visit(embedded);
      visitModels(embedded, (each) => visit((each as EntityModel<unknown>).content));
    }
  });
  return pending.length === 0 ? value : Promise.all(pending).then(() => value);
}
