import { ForbiddenException } from '@nestjs/common';
import { UNEMBEDDED } from '../associations/asking.js';
import type { Outcome, Visit } from '../associations/route-inquiry.js';
import type { Answer } from '../associations/target-repository.js';
import type { Row } from '../store/store.js';
import type { Call } from './served-entity.js';

/** What the controller's overridden `findOne`, behind its guards, gives this caller for one of its rows. */
export async function ownAnswerFor(
  row: Row,
  { repository, request }: Pick<Call, 'repository' | 'request'>,
  presentation = UNEMBEDDED,
): Promise<Outcome<Answer>> {
  const { address, surroundings } = repository;
  const step = (visit: Visit): Promise<Answer> => repository.askFindOne(visit, row, presentation);
  return (await surroundings.inquiry.each({ route: address.route, request, step }, [address.link(row)]))[0]!;
}

/** A row that an overridden `findOne` refuses is refused on each other route too, in the same words. */
export async function checkFindOne(row: Row, call: Call): Promise<void> {
  if (!call.repository.overrides('findOne')) return;
  const outcome = await ownAnswerFor(row, call);
  if ('error' in outcome) throw outcome.error ?? new ForbiddenException();
}
