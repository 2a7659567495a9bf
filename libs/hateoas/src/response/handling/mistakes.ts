import { visitModels } from '../../core/model/model-children.js';
import { isSearchable, ModelSearch, OBJECTS_AT_A_GLANCE } from '../../core/model/model-search.js';
import { isModel, LINKS } from '../../core/model/model-state.js';
import { dataField } from '../../core/model/type.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { HandlerCall } from '../../nest/hooks/handler-calls.js';
import { isHttpRequest } from '../../nest/http-request.js';
import type { Handling } from './handling.js';

// Mistakes that would still give an answer, though not the one that was meant.

const cleared = new WeakSet<object>();

/** For a handler of an application that has no `HateoasModule`. */
export function refusingModels({ args, invoke, controller }: HandlerCall): HandlerCall['invoke'] {
  if (!isHttpRequest(args[0])) return invoke;
  return async () => {
    const result = await invoke();
    if (!new ModelSearch(false, OBJECTS_AT_A_GLANCE).finds(result)) return result;
    throw new Error(
      `${controller.name} returns a model, but its application does not import HateoasModule. Without it, no processor runs, and no interceptor can filter the model. Add it to the imports of the root module.`,
    );
  };
}

export function refuseSpreadModel(result: unknown, { request, endpoint }: Handling): void {
  if (!isSearchable(result)) return;
  // Most results are plain data, which must not pay for this each time.
  const looksInside = request.hasBuiltLinks || isModel(result) || !cleared.has(endpoint);
  const found = [result];
  for (const value of found) {
    if (LINKS in value && !isModel(value))
      throw new TypeError(
        `${endpoint.name} returns a copy of a model, as from { ...model }, which has lost its links. Put the extra fields into the payload: EntityModel.of({ ...row, extra }, link).`,
      );
    if (!looksInside || found.length > OBJECTS_AT_A_GLANCE) continue;
    for (const key of Array.isArray(value) ? [0] : Object.keys(value)) {
      const field = dataField(value, key);
      if (isSearchable(field)) found.push(field);
    }
  }
  if (looksInside) cleared.add(endpoint);
}

export function refuseOpenSelf(value: unknown): void {
  visitModels(value, (model) => {
    const self = model.getLink('self');
    const route = self?.templated && (self.origin as Partial<RouteOrigin> | undefined)?.route;
    if (route)
      throw new TypeError(
        `A self link to ${route.name} is a template, because it got no value for "${self.variables.join('", "')}". Check that the row has that field, and that the query selects it.`,
      );
  });
}
