import type { Type } from '@nestjs/common';
import { Patch } from './patch.js';

interface ConflictingRoute {
  readonly methodName: string;
  readonly instanceWrapper: { readonly metatype: unknown };
}

interface Conflict {
  readonly winner: ConflictingRoute;
  readonly shadowed: ConflictingRoute;
}

type Detect = (this: unknown, ...args: unknown[]) => Conflict[];

/**
 * Keeps `routeConflictPolicy` from reporting the routes that a controller puts before its others on purpose.
 * It needs Nest to find conflicts with `RouteConflictDetector.detect`, which Nest 11 does not have.
 */
export async function hookRouteConflicts(
  isMeantToWin: (controller: Type, method: string) => boolean,
): Promise<void> {
  let detector: object;
  // A bundler takes an import as optional only inside a `try`.
  try {
    detector = (await import('@nestjs/core/router/route-conflict-detector.js')).RouteConflictDetector;
  } catch {
    return;
  }
  const isMeant = ({ winner: { instanceWrapper, methodName }, shadowed }: Conflict): boolean =>
    instanceWrapper === shadowed.instanceWrapper &&
    isMeantToWin(instanceWrapper.metatype as Type, methodName);
  new Patch<Detect>(
    detector,
    'detect',
    'RouteConflictDetector.detect',
    "a repository's searches would count as conflicts",
    (detect) =>
      function (...args) {
        return detect.apply(this, args).filter((each) => !isMeant(each));
      },
  ).check();
}
