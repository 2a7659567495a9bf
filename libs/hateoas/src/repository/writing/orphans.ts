import { ConflictException, ForbiddenException } from '@nestjs/common';
import { RequestContext } from '../../request/request-context.js';
import { Association } from '../associations/association.js';
import { userKeeper, valueOf, type Visit } from '../associations/route-inquiry.js';
import { Repository } from '../reading/served-entity.js';
import type { Condition, Row } from '../store/store.js';

/**
 * Where the ORM deletes a member that is taken out, that is a DELETE to the member's own controller.
 * This asks its guards, and gives what is then to run inside the write's transaction.
 */
export async function planRemovals(
  rows: readonly Row[],
  { name, target }: Association,
  request: RequestContext,
): Promise<(() => Promise<unknown>)[]> {
  const repository = target.repository as Repository | undefined;
  const deletes = `A member that is taken out of "${name}" is deleted`;
  if (!repository?.definition.options.remove)
    throw new ConflictException(
      `${deletes}, but ${target.store.type.name} has no repository with the option "remove".`,
    );
  const keepUser = userKeeper(request);
  const step = async (visit: Visit): Promise<{ visit: Visit; scope: Condition | undefined }> => ({
    scope: await repository.scopeFor(visit),
    visit: keepUser(visit),
  });
  const question = { route: repository.route('remove'), request, step };
  const links = rows.map((row) => repository.linkTo('remove', row, 'self'));
  return (await repository.surroundings.inquiry.each(question, links)).map((outcome) => {
    const { visit, scope } = valueOf(outcome)?.value ?? {};
    if (!visit) throw new ForbiddenException(`${deletes}, which you may not do.`);
    const inner = request.seenAs(visit.http);
    inner.isPartOfWrite = true;
    scopesAskedFor(inner).set(repository, scope);
    return () => visit.resume(() => inner.run(() => repository.callHandler('remove', visit)));
  });
}

/** A scope may query, so that of an orphan's controller is asked for before the transaction. */
export function scopesAskedFor(request: RequestContext): Map<Repository, Condition | undefined> {
  return request.noteOf(planRemovals, () => new Map<Repository, Condition | undefined>());
}
