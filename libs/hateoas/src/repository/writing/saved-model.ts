import { EntityModel } from '../../core/model/entity-model.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import type { Call } from '../reading/served-entity.js';
import { pick } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { transact } from './carry-out.js';

/** The answer to a write shows no more than a GET would. A caller whom `findOne` refuses gets the key alone. */
export async function savedModel(row: Row, call: Call): Promise<EntityModel<Row>> {
  const { repository, hooks } = call;
  if (!repository.overrides('findOne')) return repository.items.toModel(row);
  const ask = (): ReturnType<typeof ownAnswerFor> => ownAnswerFor(row, call, { embeds: true });
  // The application's transaction may not have ended yet.
  const outcome = await (repository.overrides('transaction', hooks) ? transact(call, ask) : ask());
  const answer = 'value' in outcome ? outcome.value : undefined;
  answer?.start();
  const key = pick(row, repository.definition.key);
  return (answer?.model ?? new EntityModel(key, [repository.address.link(row)])) as EntityModel<Row>;
}
