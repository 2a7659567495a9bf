import type { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { UNEMBEDDED } from '../associations/asking.js';
import type { Outcome, Visit } from '../associations/route-inquiry.js';
import type { Answer } from '../associations/target-repository.js';
import type { Row } from '../store/store.js';
import type { Call } from './served-entity.js';

/** What the controller's overridden `findOne`, behind its guards, gives this caller for one of its rows. */
export async function ownAnswerFor(
  row: Row,
  { repository, request }: Call,
  presentation = UNEMBEDDED,
): Promise<Outcome<Answer>> {
  const { address, surroundings } = repository;
  const step = (visit: Visit): Promise<Answer> => repository.askFindOne(visit, presentation);
  return (await surroundings.inquiry.each({ route: address.route, request, step }, [address.link(row)]))[0]!;
}

/** The item in such an answer. None for a caller who may write the row and may not read it. */
export function modelIn(outcome: Outcome<Answer>, self: Link): object | undefined {
  const result = 'value' in outcome ? outcome.value.result : undefined;
  if (isModel(result)) return result;
  return isSearchable(result) && !Array.isArray(result) ? new EntityModel(result, [self]) : undefined;
}
