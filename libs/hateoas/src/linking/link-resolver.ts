import { Inject, Injectable } from '@nestjs/common';
import { setField } from '../core/model/type.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import { queryVariablesOf } from '../schema/query-variables.js';
import { checkInvocation, type MethodInvocation } from './method-on.js';
import { readOwnUri } from './own-uri.js';

/** Turns a link that a client sent back into its variables. It fetches nothing. */
@Injectable()
export class LinkResolver {
  private readonly application: HateoasApplication;

  /** @internal */
  constructor(@Inject(APPLICATION) { application }: ApplicationRef) {
    this.application = application;
  }

  /**
   * The decoded path variables and the query parameters that the handler declares,
   * or `undefined` if the URI is not that route on this application.
   * @example resolver.resolve(body.product, methodOn(ProductsController).findOne()) // { id: '7' }
   */
  resolve(uri: string, route: MethodInvocation): Record<string, string | string[]> | undefined {
    const { routes, paging } = this.application;
    const target = routes.get(checkInvocation(route, 'LinkResolver.resolve').key);
    const found = readOwnUri(uri, target, this.application);
    if (!found) return undefined;
    const { variables, query } = found;
    for (const { name, isList } of target.queryParameters.flatMap((each) => queryVariablesOf(each, paging))) {
      const values = query.getAll(name);
      if (values.length === 0 || Object.hasOwn(variables, name)) continue;
      setField(variables, name, isList || values.length > 1 ? values : values[0]);
    }
    return variables;
  }
}
