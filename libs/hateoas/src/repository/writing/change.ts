import { Logger } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { RequestContext } from '../../request/request-context.js';
import type { Call } from '../reading/served-entity.js';
import type { AfterCommit, Row } from '../store/store.js';
import { RowLocks } from './row-locks.js';

type Work = () => unknown;

/** What differs between the changes of one transaction. */
interface ChangeDetails {
  readonly kind: 'create' | 'update' | 'remove' | 'link' | 'unlink';
  readonly entity: Row;
  readonly previous: Row | undefined;
  readonly request: HttpRequest;
  readonly association?: string;
  readonly action?: string;
  readonly input?: object;
}

/** What the rows of one transaction share. */
export interface UnitOfWork {
  readonly call: Call;
  readonly manager: unknown;
  readonly locks: RowLocks;
  readonly afterCommit: AfterCommit;
}

/** The work whose transactions are committed, by the response. The parts of a write have requests of their own. */
const committed = new WeakMap<object, Work[]>();

/** The `Change` that hooks and actions get. */
export function changeOf(details: ChangeDetails, { call, manager, afterCommit }: UnitOfWork): object {
  const response = call.request.response as object;
  return {
    ...details,
    manager,
    afterCommit(work: Work): void {
      if (typeof work !== 'function')
        throw new TypeError(`change.afterCommit takes a function, but got ${describeValue(work)}.`);
      afterCommit(() => committed.get(response)?.push(work) ?? committed.set(response, [work]));
    },
  };
}

/** Call it when the write has given up its connection and its turn, since the work may be slow. */
export async function runCommittedWork({ response }: RequestContext): Promise<void> {
  for (const work of committed.get(response as object)?.splice(0) ?? [])
    try {
      await work();
    } catch (error) {
      new Logger('RepositoryController').error(
        `The write is stored, but work given to afterCommit failed: ${String(error)}`,
        (error as Error | undefined)?.stack,
      );
    }
}
