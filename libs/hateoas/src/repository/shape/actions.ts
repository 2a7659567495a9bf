import type { Type } from '@nestjs/common';
import type { JsonSchema } from '../../schema/json-schema.js';
import type { Row } from '../store/store.js';
import type { RuleOf } from './repository-options.js';

/** What one `@Action()` says. */
export interface ActionDefinition {
  /** Of its method, its link and its form. */
  readonly name: string;
  /** Below the controller's. */
  readonly path: string;
  readonly input: object | undefined;
  /** It throws where the input names no field. */
  readonly readSchema: () => JsonSchema;
  readonly when: RuleOf<Row> | undefined;
}

const ACTIONS = Symbol('actions');

/** In the order of their declaration, with those that the controller inherits. */
export function actionsOf(controller: Type): readonly ActionDefinition[] {
  return (Reflect.getMetadata(ACTIONS, controller) ?? []) as ActionDefinition[];
}

export function noteAction(controller: Type, action: ActionDefinition): void {
  const others = actionsOf(controller).filter(({ name }) => name !== action.name);
  Reflect.defineMetadata(ACTIONS, [...others, action], controller);
}
