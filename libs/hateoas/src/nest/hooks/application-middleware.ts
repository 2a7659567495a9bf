import { NestApplication } from '@nestjs/core';
import { noteMiddleware } from '../middleware-records.js';
import { Patch } from './patch.js';

type Use = (this: NestApplication, ...args: unknown[]) => unknown;

/** Notes the middleware that `main.ts` puts on a path. It needs `app.use` to be that of `NestApplication`. */
export function hookApplicationMiddleware(): Patch {
  return new Patch<Use>(
    NestApplication.prototype,
    'use',
    'NestApplication.use',
    "a repository's routes could pass by middleware unnoticed",
    (use) =>
      function (...args) {
        const paths = [args[0]].flat().filter((each) => typeof each === 'string');
        if (paths.length > 0) noteMiddleware(this.getHttpAdapter(), args.slice(1).flat(), paths, []);
        return use.apply(this, args);
      },
  );
}
