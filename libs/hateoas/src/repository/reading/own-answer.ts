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
  const step = (visit: Visit): Promise<Answer> => repository.askFindOne(visit, row, presentation);
  return (await surroundings.inquiry.each({ route: address.route, request, step }, [address.link(row)]))[0]!;
}
