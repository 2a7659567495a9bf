import type { Affordance } from '../core/link/affordance.js';
import type { Link } from '../core/link/link.js';
import { builderFor, scopeFor } from '../linking/link-to.js';
import { checkInvocation, type MethodInvocation } from '../linking/method-on.js';
import type { Route } from '../routes/route.js';

/** @internal */
export interface RouteAffordance extends Affordance {
  readonly route: Route;
  readonly target: Link;
  readonly details: NonNullable<Parameters<typeof afford>[1]>;
}

/**
 * Describes what a client may send to a handler. The fields come from its `@Body()`, or for a GET from its query.
 * @example self.andAffordance(afford(methodOn(OrdersController).update(order.id), { values: order }))
 */
export function afford(
  invocation: MethodInvocation,
  details: {
    /** The handler's name by default. */
    name?: string;
    title?: string;
    /** Prefills the form's fields, except those that the serializer excludes. */
    values?: object;
    /** Choices by field: values, `{ value, prompt }` objects, or a link to a list. */
    options?: Record<string, readonly unknown[] | Link>;
  } = {},
): Affordance {
  const call = checkInvocation(invocation, 'afford');
  const scope = scopeFor(call);
  const route = scope.routes.get(call.key);
  const takesBody = route.parameters.some(({ source }) => source === 'body');
  const affordance: RouteAffordance = {
    name: details.name ?? call.method,
    method: route.httpMethod === 'ALL' ? (takesBody ? 'POST' : 'GET') : route.httpMethod,
    route,
    target: builderFor(call, scope).build('form', 'uri'),
    details,
  };
  return affordance;
}
