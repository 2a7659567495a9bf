import { Delete, Get, HttpCode, Inject, Optional, Patch, Post, Put } from '@nestjs/common';
import type { Type } from '../../core/model/type.js';
import { exposeByDefault } from '../../linking/exposed-resources.js';
import { PARAMTYPES_METADATA, PATH_METADATA } from '../../nest/nest-internals.js';
import { declarePayload } from '../../openapi/known-payloads.js';
import { describeForEachApplication } from '../../request/api-descriptions.js';
import { APPLICATION, type HateoasApplication } from '../../request/hateoas-application.js';
import { DEFINITION, targetOf } from './declared-target.js';
import { describeRoute } from './describe-route.js';
import { routeSpecsOf } from './generated-routes.js';
import { memberVariable, UPDATE_GUARDS, WRAPPED, wrappersOf } from '../shape/handler-names.js';
import { inheritMetadata, keepEnhancersVisible, settleOverrides } from './overrides.js';
import { Repositories } from './repository-registry.js';
import type { Definition } from '../shape/repository-options.js';
import { OWN_APPLICATION, repositoryOf, serve } from './route-handlers.js';
import type { Group, RouteSpec } from './route-spec.js';
import { watchForBundledCopies } from '../../schema/bundled-transformers.js';
import { checkActions } from './start-checks.js';

const DATABASE = Symbol('database');
const MAPPINGS = { GET: Get, POST: Post, PUT: Put, PATCH: Patch, DELETE: Delete };

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Makes the class that a repository's controller extends. Nest finds its routes as it finds any inherited ones. */
export function defineController(base: Type<object>, definition: Definition): Type {
  const { type, options, token } = definition;
  class Generated extends base {
    // Nest injects this before `main.ts` can ask for the OpenAPI document, which needs the columns.
    set [DATABASE](database: unknown) {
      // With Nest's option `preview`, there is no application.
      if (OWN_APPLICATION in this) repositoryOf(this).connect(database);
    }
  }
  const { prototype } = Generated;
  Inject(APPLICATION)(prototype, OWN_APPLICATION);
  Inject(token)(prototype, DATABASE);
  Optional()(prototype, DATABASE);
  Reflect.defineMetadata(DEFINITION, definition, Generated);
  exposeByDefault(Generated, type);
  declarePayload(type);

  const checkBundle = watchForBundledCopies();
  const specs = routeSpecsOf(definition);
  describeForEachApplication(Generated, (application) => {
    if (application) completeMemberPaths(specs, prototype as unknown as Methods, definition, application);
  });
  for (const spec of specs) addRoute(spec, prototype, definition);
  const names = specs.map(({ name }) => name);
  const carrier = { value: (): void => undefined, writable: true, configurable: true };
  if (!options.update) {
    Reflect.defineMetadata(PARAMTYPES_METADATA, [], prototype, UPDATE_GUARDS);
    decorate(prototype, UPDATE_GUARDS, carrier, ['write', 'update'], definition);
  }
  keepEnhancersVisible(prototype, names);
  describeForEachApplication(Generated, (application, controller) => {
    if (!application) return;
    checkBundle();
    settleOverrides(controller, Generated, names);
    checkActions(controller);
    Repositories.of(application).add(controller, prototype, definition);
  });
  return Generated;
}

export function addRoute(spec: RouteSpec, prototype: object, definition: Definition): void {
  const { name, method, group, parameters, run, answer, status = answer ? undefined : 204 } = spec;
  const inherited = (prototype as Methods)[name];
  // Nest keeps a route's metadata on its function, so each controller needs functions of its own.
  const { [name]: value } = {
    [name](this: object, ...args: never[]): unknown {
      return run ? serve(this, (call) => run(call, ...args)) : inherited!.apply(this, args);
    },
  };
  const descriptor: PropertyDescriptor = { value, writable: true, configurable: true };
  Object.defineProperty(prototype, name, descriptor);
  Reflect.defineMetadata(
    PARAMTYPES_METADATA,
    parameters.map(() => Object),
    prototype,
    name,
  );
  parameters.forEach((decorator, index) => decorator(prototype, name, index));
  MAPPINGS[method](pathOf(spec))(prototype, name, descriptor);
  if (status) HttpCode(status)(prototype, name, descriptor);
  describeRoute(spec, definition, prototype, descriptor);
  const groups: Group[] =
    method === 'GET' || group === 'read' ? ['read'] : ['write', ...(group ? [group] : [])];
  decorate(prototype, name, descriptor, groups, definition);
}

function decorate(
  prototype: object,
  name: string,
  given: PropertyDescriptor,
  groups: readonly Group[],
  { options }: Definition,
): void {
  let descriptor = given;
  Object.defineProperty(prototype, name, descriptor);
  for (const decorator of groups.flatMap((group) => options.decorators?.[group] ?? [])) {
    const before = descriptor.value as Function;
    descriptor = decorator(prototype, name, descriptor) ?? descriptor;
    // A decorator that wraps the function would leave the route, and the guards so far, behind.
    if (descriptor.value === before) continue;
    inheritMetadata(descriptor.value as Function, before);
    Reflect.defineMetadata(WRAPPED, [...wrappersOf(before), decorator], descriptor.value as Function);
  }
  Object.defineProperty(prototype, name, descriptor);
}

/** How many variables a member's key has depends on which controller serves it in this application. */
function completeMemberPaths(
  specs: readonly RouteSpec[],
  handlers: Methods,
  definition: Definition,
  application: HateoasApplication,
): void {
  for (const spec of specs) {
    if (!spec.memberOf) continue;
    const { keyLength } = targetOf(definition, spec.memberOf, application);
    Reflect.defineMetadata(PATH_METADATA, pathOf(spec, keyLength), handlers[spec.name]!);
  }
}

function pathOf({ path, memberOf }: RouteSpec, length = 1): string {
  if (!memberOf) return path;
  return path + Array.from({ length }, (_, index) => `/:${memberVariable(memberOf, index)}`).join('');
}
