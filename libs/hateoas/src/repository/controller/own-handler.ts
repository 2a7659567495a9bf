import { Invocation } from '../../linking/method-on.js';
import type { Handler } from '../../openapi/model-docs.js';

/** Names a generated handler, on whichever controller extends the generated class. */
export function own(method: string): Handler {
  return (controller) => new Invocation({ controller, method }, []);
}
