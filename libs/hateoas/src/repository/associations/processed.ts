import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { copyInstance } from '../../core/model/type.js';
import type { RequestContext } from '../../request/request-context.js';
import { Processing } from '../../response/completion/processors.js';
import type { Row } from '../store/store.js';
import { asking, UNEMBEDDED } from './asking.js';

/** The data of a model once the processors have had it, since one may mask a field. Nothing is loaded for its links. */
export function processedPayload(make: () => object, request: RequestContext): Promise<Row> {
  // This may be a part of completing the request's other models, and must not wait for that.
  const unwaiting = Object.assign(copyInstance(request), { completeModels: undefined });
  const processing = new Processing(unwaiting);
  return asking.run({ http: request.http, presentation: UNEMBEDDED, tasks: [] }, async () => {
    const model = (await processing.run(make())) as object;
    return (mainPayloadOf(asModel(model)) ?? {}) as Row;
  });
}
