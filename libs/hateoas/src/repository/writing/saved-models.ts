import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import type { Call } from '../reading/served-entity.js';
import { pick } from '../store/row-keys.js';
import type { Row } from '../store/store.js';

/** The answer to a write shows no more than a GET would. A caller whom `findOne` refuses gets the key alone. */
export async function savedModels(rows: readonly Row[], call: Call): Promise<EntityModel<Row>[]> {
  return mapBounded(rows, (row) => modelOf(row, call));
}

async function modelOf(row: Row, call: Call): Promise<EntityModel<Row>> {
  const { repository } = call;
  if (!repository.overrides('findOne')) return repository.items.toModel(row);
  const outcome = await ownAnswerFor(row, call, { embeds: true });
  const answer = 'value' in outcome ? outcome.value : undefined;
  answer?.start();
  const key = pick(row, repository.definition.key);
  return (answer?.model ?? new EntityModel(key, [repository.address.link(row)])) as EntityModel<Row>;
}
