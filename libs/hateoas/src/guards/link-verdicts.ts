import { mapBounded } from '../concurrency/map-bounded.js';
import type { MaybePromise } from '../concurrency/maybe-async.js';
import type { Link } from '../link/link.js';
import type { RouteOrigin } from '../routing/link-builder.js';
import type { RequestContext } from '../request/request-context.js';
import type { RouteMatch, RouteTable } from '../routing/route-table.js';
import type { Route } from '../routing/route.js';
import { askGuards, type GuardedTarget } from './ask-guards.js';
import type { RouteGuards } from './route-guards.js';

/** Which links one caller may see. A guarded link counts as hidden until its guards have been asked. */
export class LinkVerdicts {
  private readonly allowed = new Map<Route, Map<string, boolean>>();
  private readonly lookedUp = new Map<string, RouteMatch[]>();

  constructor(
    private readonly guards: RouteGuards,
    private readonly routes: RouteTable,
  ) {}

  /** Asks once for each target and set of path parameters. */
  ask(links: Iterable<Link>, caller: RequestContext): MaybePromise<unknown> {
    const open: GuardedTarget[] = [];
    for (const link of links) {
      const target = this.targetOf(link);
      if (!target) continue;
      const verdicts = this.allowed.get(target.route) ?? new Map<string, boolean>();
      if (verdicts.has(target.path)) continue;
      this.allowed.set(target.route, verdicts.set(target.path, false));
      open.push(target);
    }
    return mapBounded(open, async (target) =>
      this.allowed.get(target.route)!.set(target.path, await askGuards(target, caller)),
    );
  }

  hides(link: Link): boolean {
    const target = this.targetOf(link);
    return target !== undefined && !this.allowed.get(target.route)?.get(target.path);
  }

  private targetOf(link: Link): GuardedTarget | undefined {
    const origin = link.origin as RouteOrigin | undefined;
    if (link.rel === 'self' || !origin || !('route' in origin)) return undefined;
    const named = origin.route && origin.variant && { route: origin.route, variant: origin.variant };
    if (named && this.guards.of(named.route).length === 0) return undefined;

    const [path = ''] = link.href.slice(origin.base.length).split(/\{[?&/.]|\?/, 1);
    const found = named ?? this.lookUp(path, origin.route);
    const guards = found && this.guards.of(found.route);
    return guards?.length ? { route: found!.route, variant: found!.variant, path, guards } : undefined;
  }

  /** For a link that names no handler, such as `linkTo(Controller).slash(id)`: where a GET would lead, else any method. */
  private lookUp(path: string, hint: Route | undefined): RouteMatch | undefined {
    let matches = this.lookedUp.get(path);
    if (!matches) this.lookedUp.set(path, (matches = this.routes.match(path)));
    const gets = matches.filter(({ route }) => route.answers('GET'));
    const candidates = gets.length > 0 ? gets : matches;
    return candidates.find(({ route }) => route.controller === hint?.controller) ?? candidates[0];
  }
}
