import { originalOf } from './representation-model.js';

const MAX_DEPTH = 64;

/** The way from the root to a model. */
export interface Trail {
  readonly parent: Trail | undefined;
  readonly model: object;
  readonly key: string;
  readonly index: number | undefined;
  readonly depth: number;
}

/** A cycle is looked for only past the depth limit, which it always reaches. */
export function enter(parent: Trail | undefined, model: object, key: string, index?: number): Trail {
  const trail = { parent, model, key, index, depth: parent ? parent.depth + 1 : 0 };
  if (trail.depth > MAX_DEPTH) throw tooDeep(trail);
  return trail;
}

export function pathOf(trail: Trail): string {
  return stepsTo(trail)
    .map(({ key, index }) => (key || '(root)') + (index === undefined ? '' : `[${index}]`))
    .join(' > ');
}

function stepsTo(trail: Trail): Trail[] {
  return trail.parent ? [...stepsTo(trail.parent), trail] : [trail];
}

function tooDeep(trail: Trail): Error {
  const seen = new Set<object>();
  const repeat = stepsTo(trail).find(({ model }) => seen.size === seen.add(originalOf(model)).size);
  return new Error(
    repeat
      ? `A model contains itself, at ${pathOf(repeat)}. Break the cycle with a link.`
      : `Models are nested more than ${MAX_DEPTH} deep, at ${pathOf(trail)}. Link to the deeper ones.`,
  );
}
