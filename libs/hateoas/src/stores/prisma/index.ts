export { Action } from '../../repository/controller/action.decorator.js';
export type { ModelTypes } from './model-types.js';
export {
  type Change,
  RepositoryController,
  type RepositoryOptions,
  RepositoryRoutes,
} from './repository-controller.js';
