import type { Type } from '@nestjs/common';
import type { Affordance } from '../core/link/affordance.js';
import { Link } from '../core/link/link.js';
import { isTemplate } from '../core/link/uri-template.js';
import { OptionChecks } from '../core/options/option-checks.js';
import { builderFor, scopeFor } from '../linking/link-to.js';
import { checkInvocation, type MethodInvocation } from '../linking/method-on.js';
import { Route } from '../routes/route.js';
import { checkDetails, type FieldDetails } from '../schema/form-field.decorator.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { inputCheck } from '../schema/standard-schema.js';

/** A form's target that has no handler in this application. */
interface UriTarget {
  href: string;
  method: string;
  /** A class with class-validator rules, or a Standard Schema. */
  input?: Type | object;
  /** `application/json` by default. */
  contentType?: string;
}

interface FormDetails {
  /** By default the handler's name, or for a URI the method in lower case. */
  name?: string;
  title?: string;
  /** Prefills the form's fields, except passwords and those that the serializer excludes. */
  values?: object;
  /** Choices by field: values, `{ value, prompt }` objects, or a link to a list. */
  options?: Record<string, readonly unknown[] | Link>;
  /** Overrides `@FormField` by name. It works for schemas too. */
  fields?: Record<string, FieldDetails>;
}

/** @internal A list from which a field's value is picked. */
export interface Choice {
  readonly link: Link;
  readonly valueField: string | undefined;
  readonly promptField: string | undefined;
}

/** @internal By field. */
export type Choices = ReadonlyMap<string, Choice>;

/** @internal */
export interface RouteAffordance extends Affordance {
  /** None for a URI. */
  readonly route: Route | undefined;
  readonly target: Link;
  readonly details: FormDetails;
  /** Describes the fields in place of the route's parameters. */
  readonly input?: object;
  /** The same, for a form that the library makes. */
  readonly schema?: JsonSchema;
  /** For the fields that have no choices of their own. */
  readonly choices?: Choices;
  /** Another route whose guards the target asks. */
  readonly alsoNeeds?: Link;
  readonly contentType?: string;
}

/**
 * Describes what a client may send to a handler or a URI. The fields come from the handler's `@Body()`, or for a GET from its query.
 * @example self.andAffordance(afford(methodOn(OrdersController).update(order.id), { values: order }))
 * @example afford({ href: 'https://pay.example.com/charges', method: 'POST', input: ChargeDto })
 */
export function afford(target: MethodInvocation | UriTarget, details: FormDetails = {}): Affordance {
  if (details.fields)
    for (const [name, each] of Object.entries(details.fields)) checkDetails('afford', each, `fields.${name}`);
  if (typeof target === 'object' && target !== null && 'href' in target) return affordUri(target, details);
  const call = checkInvocation(target, 'afford');
  const scope = scopeFor(call);
  const route = scope.routes.get(call.key);
  const affordance: RouteAffordance = {
    name: details.name ?? call.method,
    method:
      route.httpMethod !== 'ALL'
        ? route.httpMethod
        : route.parameters.some(({ source }) => source === 'body')
          ? 'POST'
          : 'GET',
    route,
    target: builderFor(call, scope).build('form', 'uri'),
    details,
  };
  return affordance;
}

const checks = new OptionChecks('afford');

function affordUri(target: UriTarget, details: FormDetails): RouteAffordance {
  const { href, method, input, contentType } = target;
  checks.must(
    'a URI with no variables',
    (value) => typeof value === 'string' && value !== '' && !isTemplate(value),
  )(href, 'href');
  checks.must('an HTTP method', (value) => typeof value === 'string' && /^[a-z]+$/i.test(value))(
    method,
    'method',
  );
  checks.checkFields({ input, contentType }, { input: inputCheck(checks), contentType: checks.text() });
  return {
    name: details.name ?? method.toLowerCase(),
    method: method.toUpperCase(),
    route: undefined,
    target: Link.of(href, 'form'),
    details,
    input,
    contentType,
  };
}
