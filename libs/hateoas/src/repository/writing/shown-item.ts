import { UNEMBEDDED } from '../associations/asking.js';
import { processedPayload } from '../associations/processed.js';
import { RelatedRows } from '../associations/related-rows.js';
import { RouteSerializers } from '../associations/route-serializers.js';
import { visibleIds } from '../associations/visible-ids.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import type { Call } from '../reading/served-entity.js';
import { asJson } from '../store/column-values.js';
import type { Row } from '../store/store.js';

/** The stored row, with what a GET of it gives. */
export interface Current {
  readonly row: Row;
  readonly shown: Row;
  readonly links: Row;
  /** What a JSON Patch has made of `shown`. */
  readonly patched?: Row;
}

export async function currentOf(row: Row, call: Call): Promise<Current> {
  return {
    row: (await call.repository.store.unextended([row]))[0]!,
    shown: await shownOf(row, call),
    links: linksOf(row, call),
  };
}

/** The fields that a GET of this row gives its caller. A write must not take their absence or a mask for a change. */
async function shownOf(row: Row, call: Call): Promise<Row> {
  const { repository, request } = call;
  const outcome = repository.overrides('findOne') ? await ownAnswerFor(row, call) : undefined;
  const answer = outcome && 'value' in outcome ? outcome.value.model : undefined;
  if (outcome && !answer) return {};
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

/** For each key that the row holds, the link to its association. A DTO's rules may ask whether one is set. */
function linksOf(row: Row, { repository }: Call): Row {
  const held = [...repository.associations.values()].filter(({ relation }) => relation.referenceIn(row));
  return Object.fromEntries(
    held.map(({ name, handlers }) => [name, repository.linkTo(handlers.get, row, name).href]),
  );
}
