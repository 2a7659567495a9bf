import { isModel } from './model-state.js';

let render: ((model: object) => unknown) | undefined;

/** The pipeline hands in its renderer, because this layer cannot import it. */
export function renderModelsWith(renderer: (model: object) => unknown): void {
  render = renderer;
}

/** The `toJSON` of models. The stand-in for a subclass's own fields inherits it, and is plain data. */
export function modelToJson(this: object): unknown {
  return render && isModel(this) ? render(this) : Object.fromEntries(Object.entries(this));
}
