import type { Type } from '../core/model/type.js';
import { Invocation } from '../linking/method-on.js';
import { SWAGGER_OPERATION } from '../nest/nest-internals.js';
import { describeModel } from '../openapi/describe-model.js';
import { isDocumented } from '../openapi/is-documented.js';
import { knownPayloadOf } from '../openapi/known-payloads.js';
import type { LinkDocs, ModelDocs } from '../openapi/model-docs.js';
import { describeForEachApplication, describeLast } from '../request/api-descriptions.js';
import type { Route } from '../routes/route.js';
import { type Exposed, findExposed } from './exposed.js';

/** By rel, the routes that the root links to: each collection, and one item of each repository. */
export function rootTargets(all: readonly Exposed[]): Map<string, Route> {
  const targets = new Map<string, Route>();
  for (const { rel, collection } of all) if (collection) targets.set(rel, collection);
  for (const { type, itemRel, item } of all) {
    const isFree = itemRel !== 'profile' && !targets.has(itemRel);
    if (item && isFree && typeof type !== 'string' && knownPayloadOf(type)) targets.set(itemRel, item);
  }
  return targets;
}

/** Declares those links for OpenAPI, so that a typed client can start at the root. */
export const DescribeRoot: MethodDecorator = (prototype, key, descriptor) => {
  const root = prototype.constructor as Type;
  const docs: ModelDocs = {};
  describeLast(root);
  describeForEachApplication(root, (application) => {
    const links = [...rootTargets(application ? findExposed(application) : [])]
      .filter(([, { controller, handler }]) => isDocumented(controller, handler))
      .map(([rel, { controller, methodName: method }]): [string, LinkDocs] => [
        rel,
        { to: () => new Invocation({ controller, method }, []), templated: true },
      ]);
    docs.links = { self: 'This resource', ...Object.fromEntries(links), profile: 'The profiles' };
  });
  Reflect.defineMetadata(
    SWAGGER_OPERATION,
    { summary: 'The start of the API' },
    descriptor.value as Function,
  );
  describeModel('entity', 'api root', docs)(prototype, key, descriptor);
};
