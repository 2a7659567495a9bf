import { VersioningType } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { withoutTrailingSlashes } from '../core/link/uri-encoding.js';
import { RoutePattern } from './route-pattern.js';

/** Tests paths as Nest does for middleware: a pattern counts with or without the global prefix and a URI version. */
export function pathMatcher(
  patterns: readonly string[],
  config: ApplicationConfig,
): (path: string) => boolean {
  const compiled = patterns.map((pattern) => new RoutePattern(pattern.replace(/^\/*/, '/')));
  const prefix = withoutTrailingSlashes(`/${config.getGlobalPrefix()}`.replace(/^\/+/, '/'));
  const versioning = config.getVersioning();
  const versionStart =
    versioning?.type === VersioningType.URI
      ? `/${versioning.prefix === false ? '' : (versioning.prefix ?? 'v')}`
      : undefined;

  return (path) => {
    const unprefixed = `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length) || '/' : path;
    const isVersioned =
      versionStart !== undefined &&
      unprefixed.startsWith(versionStart) &&
      /\d/.test(unprefixed.charAt(versionStart.length));
    const unversioned = isVersioned ? unprefixed.replace(/^\/[^/]*\/?/, '/') : unprefixed;
    return compiled.some((pattern) => [path, unprefixed, unversioned].some((each) => pattern.match(each)));
  };
}
