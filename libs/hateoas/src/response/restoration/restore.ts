import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { isModel } from '../../core/model/model-state.js';
import { Doubt } from '../matching/doubt.js';
import { Outcome } from '../matching/outcome.js';
import type { Passage } from '../matching/passage.js';
import { Edit, GONE, placesIn } from '../matching/places.js';
import type { Part } from '../projection/part.js';
import { Restorer } from './restorer.js';

/**
 * What the interceptors gave, with the models back in their places. An answer that holds nothing of the result
 * comes back as it is. It throws `Doubt` rather than guess which row is which.
 * @param keepsEnvelope false to get the outermost model alone
 */
export function restore(passage: Passage, data: object, keepsEnvelope: boolean): unknown {
  const { models, root, snapshot } = passage.projection;
  // Most interceptors only look.
  if (data === root.value && passage.serializers.length === 0 && snapshot.isCurrent) return models;
  const restorer = new Restorer(new Outcome(passage, data));
  return keepsEnvelope || !isModel(models) ? inEnvelope(restorer) : alone(restorer);
}

export function inEnvelope(restorer: Restorer): unknown {
  const { outcome } = restorer;
  const { root, traces } = outcome.projection;
  const edit = new Edit(outcome.top);
  const claimed = new Set<object>();
  const visit = (part: Part): void => {
    const trace = traces.get(part);
    if (!trace) return;
    const place = outcome.placeOf(part);
    // The handler's own envelope may be gone, and what it held be elsewhere.
    if (!trace.model && !(place && part.level.isList)) return part.knownChildren.forEach(visit);
    if (!place) return;
    if (claimed.size === claimed.add(place.value).size && !outcome.placeOf(root))
      throw new Doubt('two payloads fit the same part of it');
    edit.put(place, restorer.send(part, { rows: [] }));
  };
  visit(root);
  return edit.result;
}

function alone(restorer: Restorer): unknown {
  const { outcome } = restorer;
  const { root, payloads, traces } = outcome.projection;
  const { model, origin } = traces.get(payloads)!;
  const isEmptied = (): boolean =>
    model instanceof CollectionModel &&
    placesIn(outcome.top).some(({ value }) => Array.isArray(value) && value.length === 0);
  if (!outcome.placeOf(root) && !(origin && outcome.placeOf(origin.part)) && !isEmptied())
    return outcome.top.value;
  const sent = restorer.send(payloads, { rows: [] });
  return sent === GONE ? new EntityModel({}) : sent;
}
