import { Logger } from '@nestjs/common';
import { LinkFactory } from '../linking/link-factory.js';

/** Rels come from the names of classes. What a bundler did to one of ours, it did to the application's too. */
export function warnOfRenamedClasses(): void {
  if (LinkFactory.name === 'LinkFactory') return;
  new Logger('HateoasModule').warn(
    `A bundler has renamed classes (LinkFactory is now "${LinkFactory.name}"), so rels such as "books" change too. Set keepNames in esbuild, or keep_classnames in a minifier.`,
  );
}
