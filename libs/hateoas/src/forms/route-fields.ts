import { Logger } from '@nestjs/common';
import type { PagingNames } from '../core/paging/paging-names.js';
import { Route } from '../routes/route.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import type { JsonSchema } from '../schema/json-schema.js';
import { offeredSchema } from '../schema/parameter-schema.js';
import { readInput } from '../schema/validated-class.js';
import { type Field, fieldsOf } from './form-properties.js';

/** What a form asks for, and where a client puts it. */
export interface FormInput {
  readonly fields: readonly Field[];
  readonly inQuery: boolean;
  readonly takesFiles: boolean;
}

const NO_INPUT = {};

/** The form fields of an application's routes, and of the DTOs given to `afford`, each read once. */
export class RouteFields {
  private readonly ofRoutes = new WeakMap<Route, FormInput>();
  private readonly ofInputs = [new WeakMap<object, FormInput>(), new WeakMap<object, FormInput>()];

  constructor(private readonly paging: PagingNames) {}

  of(route: Route, method: string): FormInput {
    let input = this.ofRoutes.get(route);
    if (!input) this.ofRoutes.set(route, (input = this.read(route, method)));
    return input;
  }

  /** @param read gives the schema of the source */
  ofInput(
    source: object = NO_INPUT,
    method: string,
    read: (source: object) => JsonSchema = readInput,
  ): FormInput {
    const inQuery = method === 'GET' || method === 'DELETE';
    const known = this.ofInputs[Number(inQuery)]!;
    if (!known.has(source))
      known.set(source, { fields: fieldsOf(read(source), inQuery), inQuery, takesFiles: false });
    return known.get(source)!;
  }

  private read(route: Route, method: string): FormInput {
    const bodies = route.parameters.filter(({ source }) => source === 'body');
    const inQuery = method === 'GET' || (method === 'DELETE' && bodies.length === 0);
    // A DELETE's single parameters are arguments of its link.
    const queries = route.queryParameters.filter(
      ({ name, source }) => method === 'GET' || (name === undefined && source === 'query'),
    );
    const parameters = inQuery ? queries : bodies;
    const fields = parameters.flatMap((parameter) =>
      fieldsOf(offeredSchema(parameter, this.paging), inQuery),
    );
    if (parameters.some(hasLostItsType))
      new Logger('HateoasModule').warn(
        `The form of ${route.name} lacks fields, because the type of its ${inQuery ? '@Query()' : '@Body()'} is unknown at run time. Use a class, and import it with "import", not "import type".`,
      );
    return {
      fields: [...new Map(fields.map((field) => [field.property.name, field])).values()],
      inQuery,
      takesFiles: route.parameters.some(({ source }) => source === 'file'),
    };
  }
}

/** For a type that is gone after compiling, the compiler notes Object or Function. */
function hasLostItsType({ source, name, type, schema }: RouteParameter): boolean {
  return (
    source !== 'page' &&
    name === undefined &&
    schema === undefined &&
    (type === Object || type === (Function as unknown))
  );
}
