import { mapBounded } from '../../core/concurrency/map-bounded.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { RouteSerializers } from '../associations/route-serializers.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import type { Call } from '../reading/served-entity.js';
import { pick } from '../store/row-keys.js';
import type { Row } from '../store/store.js';

/** The answer to a write shows no more than a GET would. A caller whom `findOne` refuses gets the key alone. */
export async function savedModels(rows: readonly Row[], call: Call): Promise<EntityModel<Row>[]> {
  return mapBounded(rows, async (row) => {
    const { repository, action } = call;
    const model = await modelOf(row, call);
    const shown = model && action ? await pastReadChecks(model, row, call) : model;
    return (shown ??
      new EntityModel(pick(row, repository.definition.key), [
        repository.address.link(row),
      ])) as EntityModel<Row>;
  });
}

async function modelOf(row: Row, call: Call): Promise<object | undefined> {
  const { repository } = call;
  if (!repository.overrides('findOne')) return repository.items.toModel(row);
  const outcome = await ownAnswerFor(row, call, { embeds: true });
  const answer = 'value' in outcome ? outcome.value : undefined;
  answer?.start();
  return answer?.model;
}

/** An action is in none of the groups that a POST or a PATCH has for hiding fields, so it gets those of the GET. */
async function pastReadChecks(
  model: object,
  row: Row,
  { repository, request }: Call,
): Promise<object | undefined> {
  const { address, definition, surroundings } = repository;
  if (!definition.options.decorators?.read?.length && !repository.overrides('findOne')) return model;
  const { route } = address;
  const visit = await surroundings.inquiry.visit({ route, request }, address.link(row));
  const serializers = visit && (await RouteSerializers.of(route, request, visit.http));
  return serializers?.isEmpty ? model : serializers?.model(await request.completed(model));
}
