import type { MiddlewareConsumer } from '@nestjs/common';
import { noteMiddleware, type Place } from '../middleware-records.js';
import { MiddlewareBuilder } from '../nest-internals.js';
import { Patch } from './patch.js';

type Apply = (this: MiddlewareBuilder, ...middleware: unknown[]) => ReturnType<MiddlewareBuilder['apply']>;

/** Notes what modules declare in `configure`. It needs their `MiddlewareConsumer` to be a `MiddlewareBuilder`. */
export function hookModuleMiddleware(): Patch {
  return new Patch<Apply>(
    MiddlewareBuilder.prototype,
    'apply',
    'MiddlewareBuilder.apply',
    "a repository's routes could pass by middleware unnoticed",
    (apply) =>
      function (...middleware) {
        const proxy = apply.apply(this, middleware);
        const [exclude, forRoutes] = [proxy.exclude.bind(proxy), proxy.forRoutes.bind(proxy)];
        const exclusions: Place[] = [];
        proxy.exclude = (...places) => {
          exclusions.push(...places);
          return exclude(...places);
        };
        proxy.forRoutes = (...places): MiddlewareConsumer => {
          noteMiddleware(this.getHttpAdapter(), middleware.flat(), places, exclusions);
          return forRoutes(...places);
        };
        return proxy;
      },
  );
}
