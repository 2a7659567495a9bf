import { type PagingNames, pagingNamesOf, pagingParameters } from '../core/paging/paging-names.js';
import type { RouteParameter } from '../routes/route-parameters.js';
import { parameterSchema } from './parameter-schema.js';

interface QueryVariable {
  readonly name: string;
  readonly isList: boolean;
}

const known = new WeakMap<RouteParameter, QueryVariable[]>();

/** The names in the query that a `@Query()` or `@PageParam()` parameter reads. */
export function queryVariablesOf(parameter: RouteParameter, paging: PagingNames): readonly QueryVariable[] {
  if (parameter.source === 'page') {
    const parameters = Object.entries(pagingParameters(pagingNamesOf(parameter.paging, paging)));
    return parameters.map(([name, { type }]) => ({ name, isList: type === 'array' }));
  }
  let variables = known.get(parameter);
  if (!variables) {
    const fields = Object.entries(parameterSchema(parameter).properties ?? {});
    known.set(
      parameter,
      (variables = fields.map(([name, { type }]) => ({ name, isList: type === 'array' }))),
    );
  }
  return variables;
}
