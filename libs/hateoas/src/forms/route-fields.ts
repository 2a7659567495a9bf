import { type PagingNames, pagingNamesOf, pagingParameters } from '../core/paging/paging-names.js';
import type { Route } from '../routes/route.js';
import { parameterSchema } from '../schema/parameter-schema.js';
import type { ToInstance } from '../schema/validated-class.js';
import { type Field, fieldsOf } from './form-properties.js';

/** The form fields of an application's routes, each read once. */
export class RouteFields {
  private readonly known = new WeakMap<Route, Field[]>();
  private toInstance: ToInstance | undefined;

  constructor(private readonly paging: PagingNames) {}

  /** Without class-transformer there is no `@Type()` to read, and the compiler's types serve. */
  async loadOptionalPackages(): Promise<void> {
    this.toInstance = await import('class-transformer').then(
      ({ plainToInstance }) => plainToInstance,
      () => undefined,
    );
  }

  of(route: Route, method: string): readonly Field[] {
    let fields = this.known.get(route);
    if (!fields) this.known.set(route, (fields = this.read(route, method === 'GET')));
    return fields;
  }

  private read(route: Route, fromQuery: boolean): Field[] {
    const parameters = fromQuery
      ? route.queryParameters
      : route.parameters.filter(({ source }) => source === 'body');
    const nest = (parent: string, name: string): string =>
      fromQuery ? `${parent}[${name}]` : `${parent}.${name}`;
    const fields = parameters.flatMap((parameter) =>
      fieldsOf(
        parameter.source === 'page'
          ? { properties: pagingParameters(pagingNamesOf(parameter.paging, this.paging)) }
          : parameterSchema(parameter, this.toInstance),
        nest,
      ),
    );
    return [...new Map(fields.map((field) => [field.property.name, field])).values()];
  }
}
