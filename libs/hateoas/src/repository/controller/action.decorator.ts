import { itemDocsOf, itemPathOf } from './generated-routes.js';
import { generated, type RouteSpec } from './route-spec.js';
import { createParamDecorator, Param, type Type } from '@nestjs/common';
import { OptionChecks } from '../../core/options/option-checks.js';
import { PARAMTYPES_METADATA, ROUTE_ARGS_METADATA } from '../../nest/nest-internals.js';
import { currentRequest } from '../../request/request-context.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { inputCheck } from '../../schema/standard-schema.js';
import { readOptionalBody } from '../http/request-body.js';
import type { Call } from '../reading/served-entity.js';
import { type ActionDefinition, noteAction } from '../shape/actions.js';
import { schemaOfInput } from '../shape/body-shape.js';
import {
  type Definition,
  type Input,
  refuseUndefined,
  ruleCheck,
  type RuleOf,
} from '../shape/repository-options.js';
import type { Row } from '../store/store.js';
import { runAction } from '../writing/writing.js';
import { DEFINITION } from './declared-target.js';
import { addRoute } from './define-controller.js';
import { inheritMetadata } from './overrides.js';
import { own } from './own-handler.js';
import { RoutesOf } from './route-handlers.js';

/** The options of `@Action()`. */
interface ActionOptions<T> {
  /** A DTO or a schema, as for `create`. With none, the action takes no body. */
  input?: Input;
  /** The states in which it is offered and allowed. All of them by default. */
  when?: RuleOf<T>;
  /** The segment after the item's URI. The default is the method's name. */
  path?: string;
}

/** The rels and the forms that the library gives an item, other than those of its handlers. */
const TAKEN_NAMES = ['self', 'curies', 'profile', 'default', 'unlink'];

/** In the place of `change`, it tells a request from a plain call of the method. A pipe that copies its value keeps a boolean. */
const IsRequest = createParamDecorator(() => true);

/**
 * Makes a method `(entity, input, change)` of a repository's controller a step of a workflow, with a route, a link and a form.
 * It runs under the row's lock, and what it sets on the entity is stored.
 *
 * For example: `@Action<Order>({ when: isPending }) cancel(order: Order) { order.status = 'cancelled'; }`
 */
export function Action<T>(options: ActionOptions<T> = {}): MethodDecorator {
  return (prototype, key, descriptor: PropertyDescriptor) => {
    const [controller, name, method] = [
      prototype.constructor as Type,
      String(key),
      descriptor.value as Function,
    ];
    const definition = Reflect.getMetadata(DEFINITION, controller) as Definition | undefined;
    if (!definition || typeof method !== 'function' || typeof key !== 'string')
      throw new Error(
        `@Action() is on ${name}, which is no method of a class that extends RepositoryController(…).`,
      );
    const action = defineAction(options as ActionOptions<Row>, controller, name, method, definition);
    noteAction(controller, action);
    // Nest would add to the parameters of a method that this one overrides.
    Reflect.defineMetadata(ROUTE_ARGS_METADATA, {}, controller, name);
    addRoute(specOf(action, method, definition), prototype, definition);
    const route = Reflect.get(prototype, name) as Function;
    const { [name]: value } = {
      [name](this: object, ...args: unknown[]): unknown {
        return (args[2] === true ? route : method).apply(this, args);
      },
    };
    // So the method's own decorators follow those of `write`, whether they stand above this one or below.
    inheritMetadata(method, route);
    inheritMetadata(value!, method);
    descriptor.value = value;
  };
}

function defineAction(
  options: ActionOptions<Row>,
  controller: Type,
  name: string,
  method: Function,
  definition: Definition,
): ActionDefinition {
  const place = `@Action() on ${controller.name}.${name}`;
  const checks = new OptionChecks(place);
  refuseUndefined(options, checks);
  checks.checkFields(options, { input: inputCheck(checks), when: ruleCheck(checks), path: checks.text() });
  const { input, when, path = name } = options;
  if (!/^[\w-]+$/.test(path))
    throw checks.error('path', `must be one segment of letters, digits, "_" and "-", but is "${path}"`);
  const associations = Object.keys(definition.options.associations ?? {});
  if (associations.includes(path) && path !== name)
    throw checks.error('path', `is that of the association "${path}"`);
  if (name in RoutesOf.prototype || [...TAKEN_NAMES, ...associations].includes(name))
    throw new Error(
      `${place}: the repository uses this name already. Rename the method. The option "path" can keep its URI.`,
    );
  const [, second = Object] = (Reflect.getOwnMetadata(
    PARAMTYPES_METADATA,
    controller.prototype as object,
    name,
  ) ?? []) as unknown[];
  const expectsInput = method.length === 2 || second !== Object;
  if (Reflect.hasOwnMetadata(ROUTE_ARGS_METADATA, controller, name) || (!input && expectsInput))
    throw new Error(
      `${place}: its parameters must be (entity, input, change), with no decorators. The option "input" describes the body, and change.request has the rest.`,
    );
  let schema: JsonSchema | undefined;
  return {
    name,
    path: `${itemPathOf(definition)}/${path}`,
    input,
    when,
    readSchema: () => (schema ??= input ? schemaOfInput(input, 'input', checks) : {}),
  };
}

function specOf(action: ActionDefinition, method: Function, definition: Definition): RouteSpec {
  const { name, path, input, readSchema } = action;
  const { type } = definition;
  const item = itemDocsOf(definition);
  const read = (): Promise<unknown> => readOptionalBody(currentRequest()!);

  return {
    name,
    method: 'POST',
    path,
    summary: `Runs "${name}" on one ${type.name}`,
    status: 200,
    input: input && readSchema,
    // All the path's variables as one object, so that `methodOn` takes the entity.
    parameters: [
      Param(),
      input ? generated('body', read, readSchema) : createParamDecorator(read)(),
      IsRequest(),
    ],
    answer: {
      kind: 'entity',
      type,
      docs: {
        ...item,
        links: { ...item.links, [name]: `Where to POST "${name}", while that is possible` },
        forms: { ...item.forms, [name]: own(name) },
      },
    },
    run: (call: Call, key: Row, body: unknown) => runAction(call, key, body, action, method),
  };
}
