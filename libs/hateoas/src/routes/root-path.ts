import type { ApplicationConfig } from '@nestjs/core';
import { withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import type { RouteTable } from './route-table.js';

/** Where an API starts: its GET route for `/`, under the global prefix and a URI version. */
export function rootPathOf(routes: RouteTable, config: ApplicationConfig): string {
  const prefix = withoutTrailingSlashes(`/${config.getGlobalPrefix()}`.replace(/^\/+/, '/')) || '/';
  const variants = routes.routes.filter((route) => route.answers('GET')).flatMap((route) => route.variants);
  const root = variants.find(({ pattern, versionPatterns }) =>
    [prefix, ...versionPatterns.map(({ source }) => source)].includes(pattern.source),
  );
  // The global prefix may exclude the root.
  return (root ?? variants.find(({ declaredPath }) => /^\/*$/.test(declaredPath)))?.pattern.source ?? prefix;
}
