import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { Link } from '../../core/link/link.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { RouteMatch, RouteTable } from '../../routes/route-table.js';
import { GuardInquiry } from './ask-guards.js';
import type { RouteGuards } from './route-guards.js';
import type { GuardedTarget } from './target-request.js';

/** Which links one caller may see. A guarded link counts as hidden until its guards have been asked. */
export class LinkVerdicts {
  private readonly allowed = new Map<Route, Map<string, boolean>>();
  private readonly lookedUp = new Map<string, RouteMatch[]>();

  constructor(
    private readonly guards: RouteGuards,
    private readonly routes: RouteTable,
    private readonly caller: RequestContext | undefined,
  ) {}

  /** Asks once for each target and URI. */
  ask(links: Iterable<Link>): MaybePromise<unknown> {
    const open: GuardedTarget[] = [];
    for (const link of links) {
      const target = this.targetOf(link);
      if (!target) continue;
      const verdicts = this.allowed.get(target.route) ?? new Map<string, boolean>();
      if (verdicts.has(keyOf(target))) continue;
      this.allowed.set(target.route, verdicts.set(keyOf(target), false));
      open.push(target);
    }
    if (open.length === 0 || !this.caller) return undefined;
    return after(new GuardInquiry(this.caller, this.guards.storages).ask(open), (verdicts) =>
      open.forEach((target, index) => this.allowed.get(target.route)!.set(keyOf(target), verdicts[index]!)),
    );
  }

  hides(link: Link): boolean {
    const target = this.targetOf(link);
    return target !== undefined && !this.allowed.get(target.route)?.get(keyOf(target));
  }

  private targetOf(link: Link): GuardedTarget | undefined {
    const origin = link.origin as RouteOrigin | undefined;
    if (link.rel === 'self' || !origin || !('route' in origin)) return undefined;
    const named = origin.route && origin.variant && { route: origin.route, variant: origin.variant };
    if (named && this.guards.of(named.route, this.caller).length === 0) return undefined;

    const uri = link.href.slice(origin.base.length);
    const [path = '', query = ''] = (link.templated ? uri.replace(/\{[?&/.][^}]*\}/g, '') : uri).split('?');
    const found = named ?? this.lookUp(path, origin.route);
    const guards = found && this.guards.of(found.route, this.caller);
    return guards?.length ? { route: found!.route, variant: found!.variant, path, query, guards } : undefined;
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

function keyOf({ path, query }: GuardedTarget): string {
  return query ? `${path}?${query}` : path;
}
