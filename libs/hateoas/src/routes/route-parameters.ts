import type { Type } from '../core/model/type.js';
import { PAGE_PARAMETER, type PagingNames } from '../core/paging/paging-names.js';
import { PARAMTYPES_METADATA, ROUTE_ARGS_METADATA, RouteParamtypes } from '../nest/nest-internals.js';

export type ParameterSource = 'path' | 'host' | 'query' | 'page' | 'body' | 'file' | 'response';

/** One decorated parameter of a handler. */
export interface RouteParameter {
  readonly source: ParameterSource;
  readonly index: number;
  /** None where the parameter takes the whole object, as with `@Query()`. */
  readonly name: string | undefined;
  readonly type: Type | undefined;
  /** A Standard Schema, on Nest 12. */
  readonly schema: unknown;
  readonly hasPipes?: boolean;
  /** The names that a `@PageParam()` sets for its route. */
  readonly paging?: Partial<PagingNames>;
  /** Gives the JSON Schema of a generated parameter, which has no class. */
  readonly describe?: () => object;
}

/** On the factory of a generated parameter decorator: what it reads. Pipes leave such a parameter alone. */
export const GENERATED_PARAMETER = Symbol('generatedParameter');

interface ArgumentMetadata {
  index: number;
  data?: unknown;
  schema?: unknown;
  pipes?: unknown[];
  factory?: {
    [PAGE_PARAMETER]?: Partial<PagingNames>;
    [GENERATED_PARAMETER]?: Pick<RouteParameter, 'source' | 'describe'>;
  };
}

const SOURCES: Record<string, ParameterSource | undefined> = {
  [RouteParamtypes.PARAM]: 'path',
  [RouteParamtypes.HOST]: 'host',
  [RouteParamtypes.QUERY]: 'query',
  [RouteParamtypes.BODY]: 'body',
  [RouteParamtypes.FILE]: 'file',
  [RouteParamtypes.FILES]: 'file',
  [RouteParamtypes.RESPONSE]: 'response',
  [RouteParamtypes.NEXT]: 'response',
};

/** The parameters that matter to links and forms, in the order of the signature. */
export function parametersOf(controller: Type, methodName: string): RouteParameter[] {
  const metadata = (Reflect.getMetadata(ROUTE_ARGS_METADATA, controller, methodName) ?? {}) as Record<
    string,
    ArgumentMetadata
  >;
  const types = (Reflect.getMetadata(PARAMTYPES_METADATA, controller.prototype as object, methodName) ??
    []) as Type[];
  return Object.entries(metadata)
    .flatMap(([key, { index, data, schema, pipes, factory }]): RouteParameter[] => {
      const generated = factory?.[GENERATED_PARAMETER];
      if (generated) return [{ ...generated, index, name: undefined, type: undefined, schema: undefined }];
      const paging = factory?.[PAGE_PARAMETER];
      const source = paging ? 'page' : SOURCES[key.slice(0, key.indexOf(':'))];
      const name = typeof data === 'string' && data !== '' ? data : undefined;
      return source
        ? [{ source, index, name, type: types[index], schema, paging, hasPipes: !!pipes?.length }]
        : [];
    })
    .sort((left, right) => left.index - right.index);
}
