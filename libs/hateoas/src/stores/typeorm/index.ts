export { Action } from '../../repository/controller/action.decorator.js';
export {
  type Change,
  RepositoryController,
  type RepositoryOptions,
  RepositoryRoutes,
} from './repository-controller.js';
