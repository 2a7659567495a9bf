import { EntityModel } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { UNEMBEDDED } from '../associations/asking.js';
import { processedPayload } from '../associations/processed.js';
import { RelatedRows } from '../associations/related-rows.js';
import { RouteSerializers } from '../associations/route-serializers.js';
import { visibleIds } from '../associations/visible-ids.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import type { Call } from '../reading/served-entity.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';

/** The fields that a GET of this row gives its caller. A write must not take their absence or a mask for a change. */
export async function shownOf(row: Row, call: Call): Promise<Row> {
  const { repository, request } = call;
  const answer = repository.overrides('findOne') ? await answerFor(row, call) : undefined;
  if (answer === null) return {};
  const payload = await processedPayload(() => answer ?? repository.items.model(row, UNEMBEDDED), request);
  for (const association of repository.associations.values()) {
    const names = association.relation.idFields.filter((name) => Object.keys(payload).includes(name));
    if (names.length === 0) continue;
    const ids = await visibleIds(row, association, new RelatedRows(repository.store, request), request)();
    for (const name of names) payload[name] = ids[name];
  }
  const serializers = await RouteSerializers.of(repository.address.route, request, request.http);
  return asJson(serializers.data(payload)) as Row;
}

/** `null` for a caller who may write the row and may not read it. */
async function answerFor(row: Row, call: Call): Promise<object | null> {
  const outcome = await ownAnswerFor(row, call);
  const result = 'value' in outcome ? outcome.value.result : undefined;
  if (isModel(result)) return result;
  return isSearchable(result) && !Array.isArray(result) ? new EntityModel(result) : null;
}
