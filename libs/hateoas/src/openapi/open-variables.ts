import { templateVariables } from '../core/link/uri-template.js';
import { keyNamesOf } from '../linking/exposed-resources.js';
import { RouteLinkBuilder } from '../linking/link-builder.js';
import { ownScopeOf } from '../linking/link-scope.js';
import { type MethodInvocation, toInvocation } from '../linking/method-on.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { offeredSchema } from '../schema/parameter-schema.js';

/** The variables of the template that `linkTo` makes of a call, and whether each needs a value. */
export function openVariablesOf(
  call: MethodInvocation,
  application: HateoasApplication,
): Record<string, boolean> {
  const { key, args } = toInvocation(call);
  const route = application.routes.get(key);
  const { href } = new RouteLinkBuilder(ownScopeOf(application), route, args).withRel('template');
  const required = route.queryParameters.flatMap(
    (each) => offeredSchema(each, application.paging).required ?? [],
  );
  // The request fills in a variable of the host or the prefix that the handler does not take.
  const isTaken = (name: string): boolean =>
    route.pathArguments.has(name) || keyNamesOf(route).includes(name);
  return Object.fromEntries(
    templateVariables(href)
      .filter(({ name, optional }) => optional || isTaken(name))
      .map(({ name, optional }) => [name, !optional || required.includes(name)]),
  );
}
