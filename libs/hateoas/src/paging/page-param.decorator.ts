import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Type } from '../core/model/type.js';
import { type Check, OptionChecks } from '../core/options/option-checks.js';
import { checkCount, checkSort, Pageable, type SortOrder } from '../core/paging/pageable.js';
import {
  PAGE_PARAMETER,
  type PagingNames,
  pagingNamesOf,
  pagingParameters,
} from '../core/paging/paging-names.js';
import type { HttpRequest } from '../nest/http-request.js';
import { SWAGGER_PARAMETERS } from '../nest/nest-internals.js';
import { describeForEachApplication, listWriter } from '../request/api-descriptions.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import { currentRequest } from '../request/request-context.js';
import { parametersOf, type RouteParameter } from '../routes/route-parameters.js';
import { handlerNamesOf, routeName } from '../routes/route.js';
import { type PageLimits, parsePageable } from './parse-pageable.js';

/**
 * Reads `?page=0&size=20&sort=name,desc` into a `Pageable`. Bad input gets a 400.
 * @example list(@PageParam({ sortable: ['name', 'price'] }) pageable: Pageable)
 */
export function PageParam(
  options: {
    /** 20 by default. */
    defaultSize?: number;
    /** 1000 by default. A larger size is cut to it. */
    maxSize?: number;
    /** The properties that clients may sort by. Without it, a request that asks for a sort gets a 400. */
    sortable?: readonly string[];
    defaultSort?: SortOrder[];
    /** This and the next three override the module's `paging` for this route. */
    oneIndexed?: boolean;
    pageParam?: string;
    sizeParam?: string;
    /** `false`: sorting is neither read nor offered, and the route's own parameter is kept in the links. */
    sortParam?: string | false;
    /** Pages by row offset, in place of `pageParam`. */
    offsetParam?: string;
  } = {},
): ParameterDecorator {
  const limits = toLimits(options);
  return pageParameter(toNames(options), limits);
}

/** @internal */
export function pageParameter(own: Partial<PagingNames>, limits: PageLimits): ParameterDecorator {
  const read = (_data: unknown, context: ExecutionContext): Pageable => {
    const request = currentRequest();
    const query =
      request?.query ?? /\?(.*)/.exec(context.switchToHttp().getRequest<HttpRequest>().url)?.[1] ?? '';
    return parsePageable(query, pagingNamesOf(own, request?.paging), limits);
  };
  const offered = limits.sortable.length > 0 ? own : { ...own, sortParam: false as const };
  return createParamDecorator(Object.assign(read, { [PAGE_PARAMETER]: offered }), [
    describeInOpenApi(offered, limits),
  ])();
}

/** @internal Fails at start-up where a handler expects a `Pageable` that nothing makes. */
export function checkPageParameters({ routes }: HateoasApplication): void {
  const isUnread = ({ source, type, hasPipes }: RouteParameter): boolean =>
    source === 'query' && (type as unknown) === Pageable && !hasPipes;
  // Not `routes.routes`, which would compile every route.
  for (const controller of routes.controllers)
    for (const method of handlerNamesOf(controller))
      if (parametersOf(controller, method).some(isUnread))
        throw new TypeError(
          `${routeName(controller, method)} reads a Pageable with @Query(), which gives only the query's texts. Use @PageParam().`,
        );
}

function toNames({
  oneIndexed,
  pageParam,
  sizeParam,
  sortParam,
  offsetParam,
}: Partial<PagingNames>): Partial<PagingNames> {
  const names = { oneIndexed, pageParam, sizeParam, sortParam, offsetParam };
  const checks = new OptionChecks('@PageParam');
  const text = checks.text();
  const textOrFalse: Check = (value, name) => value === false || text(value, name);
  checks.checkFields(names, {
    oneIndexed: checks.boolean(),
    pageParam: text,
    sizeParam: text,
    sortParam: textOrFalse,
    offsetParam: text,
  });
  if (pageParam && offsetParam)
    throw checks.error('offsetParam', 'takes the place of pageParam. Give one of them');
  return names;
}

/** @internal */
export function toLimits({
  defaultSize,
  maxSize,
  sortable = [],
  defaultSort,
}: Partial<PageLimits>): PageLimits {
  maxSize = checkCount('@PageParam: maxSize', maxSize ?? Math.max(1000, defaultSize || 0), 1);
  defaultSize = checkCount('@PageParam: defaultSize', defaultSize ?? Math.min(20, maxSize), 1);
  if (defaultSize > maxSize)
    throw new RangeError(`@PageParam: defaultSize (${defaultSize}) is above maxSize (${maxSize}).`);
  if (!(Array.isArray(sortable) && sortable.every((name) => typeof name === 'string'))) {
    throw new TypeError('@PageParam: sortable must be a list of property names.');
  }
  return {
    defaultSize,
    maxSize,
    sortable,
    defaultSort: checkSort('@PageParam: defaultSort', defaultSort ?? []),
  };
}

function describeInOpenApi(own: Partial<PagingNames>, limits: PageLimits): ParameterDecorator {
  return (prototype, method) => {
    const writeParameters = listWriter(SWAGGER_PARAMETERS);
    describeForEachApplication(prototype.constructor as Type, (application) => {
      const names = pagingNamesOf(own, application?.paging);
      const parameters = openApiParameters(names, limits);
      if (application && Object.keys(pagingParameters(names)).length < parameters.length)
        throw new TypeError(
          `@PageParam on ${prototype.constructor.name}.${String(method)} must give its parameters different names.`,
        );
      writeParameters((prototype as Record<PropertyKey, object>)[method!]!, parameters);
    });
  };
}

/** @internal */
export function openApiParameters(
  names: PagingNames,
  { defaultSize, maxSize, sortable }: PageLimits,
): object[] {
  const first = names.offsetParam ? 0 : Number(names.oneIndexed);
  const sorting = `property, property,asc or property,desc, with one of: ${sortable.join(', ')}`;
  return [
    names.cursorParam
      ? {
          name: names.cursorParam,
          description: 'Where the page starts. Take it from the link to the next page',
          schema: { type: 'string' },
        }
      : {
          name: names.offsetParam ?? names.pageParam,
          description: names.offsetParam ? 'How many items to skip' : `The page, counted from ${first}`,
          schema: { type: 'integer', minimum: first, default: first },
        },
    {
      name: names.sizeParam,
      description: `Items a page. More than ${maxSize} gives ${maxSize}`,
      schema: { type: 'integer', minimum: 1, default: defaultSize },
    },
    ...(names.sortParam
      ? [
          {
            name: names.sortParam,
            description: sorting,
            schema: { type: 'array', items: { type: 'string' } },
          },
        ]
      : []),
  ].map((parameter) => ({ ...parameter, in: 'query', required: false }));
}
