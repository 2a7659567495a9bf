import { MethodNotAllowedException } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { Type } from '../../core/model/type.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { setResponseHeader } from '../../nest/response-headers.js';
import type { RouteTable } from '../../routes/route-table.js';
import type { Route } from '../../routes/route.js';
import { patchTypesOf } from '../http/request-body.js';
import { actionsOf } from '../shape/actions.js';
import type { Definition } from '../shape/repository-options.js';

const METHODS = ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

type Register = (path: string, handler: (request: HttpRequest, response: unknown) => void) => void;

/**
 * Answers OPTIONS, and gives 405 to a method that is off. These are bound after the application's own routes,
 * so they hide none of those, and they are in neither the route table nor OpenAPI.
 */
export function answerOtherMethods(
  adapter: AbstractHttpAdapter,
  { routes }: RouteTable,
  definitionOf: (controller: Type) => Definition | undefined,
): void {
  const paths = new Map<string, { source: string; routes: Route[] }>();
  for (const route of routes) {
    for (const {
      pattern: { source, shape },
    } of route.variants) {
      if (!paths.get(shape)?.routes.push(route)) paths.set(shape, { source, routes: [route] });
    }
  }
  // Express takes the first that fits, so fixed text comes before a variable.
  for (const [, { source, routes: present }] of [...paths].sort(
    ([a], [b]) => a.split(':').length - b.split(':').length,
  )) {
    const definition = present.map(({ controller }) => definitionOf(controller)).find(Boolean);
    if (!definition) continue;
    const isOn = (method: string): boolean => present.some((route) => route.answers(method));
    const allow = [
      ...(isOn('GET') ? ['GET', 'HEAD'] : []),
      ...METHODS.filter((each) => each === 'OPTIONS' || isOn(each)),
    ].join(', ');
    // An action's link leads here, and a client may well try to follow it.
    const isAction = present.some(({ controller, methodName }) =>
      actionsOf(controller).some(({ name }) => name === methodName),
    );
    for (const method of [...(isAction ? ['GET'] : []), ...METHODS].filter((each) => !isOn(each))) {
      (adapter as unknown as Record<string, Register>)[method.toLowerCase()]!(
        source,
        (_request, response) => {
          setResponseHeader(response, 'Allow', allow);
          if (method !== 'OPTIONS')
            throw new MethodNotAllowedException(`This resource allows ${allow}, but not ${method}.`);
          if (isOn('PATCH'))
            setResponseHeader(response, 'Accept-Patch', patchTypesOf(definition.options).join(', '));
          void adapter.reply(response, undefined, 204);
        },
      );
    }
  }
}
