// Every deep import into Nest, and every metadata key that Nest does not export, stands here.
export {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  HOST_METADATA,
  INJECTABLE_WATERMARK,
  METHOD_METADATA,
  MODULE_PATH,
  PARAMTYPES_METADATA,
  PATH_METADATA,
  HTTP_CODE_METADATA,
  REDIRECT_METADATA,
  RENDER_METADATA,
  RESPONSE_PASSTHROUGH_METADATA,
  ROUTE_ARGS_METADATA,
  SSE_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
export { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
export { ExternalExceptionFilter } from '@nestjs/core/exceptions/external-exception-filter.js';
export { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
export type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
export { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
export { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
export { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';

export { MiddlewareBuilder } from '@nestjs/core/middleware/builder.js';
export { RouteParamsFactory } from '@nestjs/core/router/route-params-factory.js';
export { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';

export const FASTIFY_ROUTE_CONFIG = '__fastify_route_config__';

// Writing these keys directly keeps @nestjs/swagger an optional peer.
export const SWAGGER_PARAMETERS = 'swagger/apiParameters';
export const SWAGGER_CONSUMES = 'swagger/apiConsumes';
export const SWAGGER_PRODUCES = 'swagger/apiProduces';
export const SWAGGER_EXTRA_MODELS = 'swagger/apiExtraModels';
export const SWAGGER_EXTENSION = 'swagger/apiExtension';
export const SWAGGER_HIDDEN = 'swagger/apiModelPropertyHidden';
export const SWAGGER_OPERATION = 'swagger/apiOperation';
export const SWAGGER_PROPERTY = 'swagger/apiModelProperties';
export const SWAGGER_PROPERTIES = 'swagger/apiModelPropertiesArray';
export const SWAGGER_SCHEMA = 'swagger/apiSchema';
export const SWAGGER_RESPONSES = 'swagger/apiResponse';
export const SWAGGER_EXCLUDE_ENDPOINT = 'swagger/apiExcludeEndpoint';
export const SWAGGER_EXCLUDE_CONTROLLER = 'swagger/apiExcludeController';
