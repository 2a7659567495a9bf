export {
  type Change,
  RepositoryController,
  type RepositoryOptions,
  RepositoryRoutes,
} from './repository-controller.js';
