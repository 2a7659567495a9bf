import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { RequestContext } from '../../request/request-context.js';
import { expandRequested } from './expansions.js';
import { Processing } from './processors.js';

/**
 * Gives models all that is added to them after the handler: the processors' work, and what `?expand=` asks for.
 * @param isWrittenNext no interceptor or schema is still to hide a field
 */
export function complete(
  value: unknown,
  request: RequestContext,
  isWrittenNext: boolean,
): MaybePromise<unknown> {
  const processing = new Processing(request);
  return after(processing.run(value, isWrittenNext), (processed) =>
    after(expandRequested(processed, request, processing), (whole) => request.application.screen(whole)),
  );
}
