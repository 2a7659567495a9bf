export { ApiCollectionModel, ApiEntityModel, ApiPagedModel } from './api-model.decorators.js';
