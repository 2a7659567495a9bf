import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { Link } from '../../core/link/link.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import type { RouteMatch, RouteTable } from '../../routes/route-table.js';
import type { Route } from '../../routes/route.js';
import { GuardInquiry } from './ask-guards.js';
import { allGuardsOf, isRateLimit, listedGuardsOf, type RouteGuards } from './route-guards.js';
import type { GuardedTarget } from './target-request.js';

interface Verdict {
  isAllowed: boolean;
}

/** None without `linkGuards`. With no caller, every guarded link stays hidden. */
export function linkVerdictsOf(
  application: HateoasApplication,
  caller?: RequestContext,
): LinkVerdicts | undefined {
  if (!application.options.linkGuards?.length) return undefined;
  const make = (): LinkVerdicts => new LinkVerdicts(listedGuardsOf(application), application.routes, caller);
  return caller?.noteOf(LinkVerdicts, make) ?? make();
}

/** Whether the caller could follow a link, by all the guards of its target. */
export function accessVerdictsOf(caller: RequestContext): LinkVerdicts {
  return new LinkVerdicts(allGuardsOf(caller.application), caller.routes, caller, isRateLimit);
}

/** Which links one caller may see. A guarded link counts as hidden until its guards have been asked. */
export class LinkVerdicts {
  private readonly byTarget = new Map<Route, Map<string, Verdict>>();
  /** Saves working out a link's target again when it is written. */
  private readonly byLink = new Map<Link, Verdict>();
  private readonly lookedUp = new Map<string, RouteMatch[]>();

  constructor(
    private readonly guards: RouteGuards,
    private readonly routes: RouteTable,
    private readonly caller: RequestContext | undefined,
    private readonly passesOver?: GuardedTarget['passesOver'],
  ) {}

  /** Asks once for each target and URI. */
  ask(links: Iterable<Link>): MaybePromise<unknown> {
    const targets: GuardedTarget[] = [];
    const open: Verdict[] = [];
    for (const link of links) {
      const target = this.mayBeGuarded(link) ? this.targetOf(link) : undefined;
      if (!target) continue;
      let verdicts = this.byTarget.get(target.route);
      if (!verdicts) this.byTarget.set(target.route, (verdicts = new Map<string, Verdict>()));
      const key = keyOf(target);
      let verdict = verdicts.get(key);
      if (!verdict) {
        verdicts.set(key, (verdict = { isAllowed: false }));
        targets.push(target);
        open.push(verdict);
      }
      this.byLink.set(link, verdict);
    }
    if (open.length === 0 || !this.caller) return undefined;
    return after(new GuardInquiry(this.caller, this.guards.storages).ask(targets), (answers) =>
      open.forEach((verdict, index) => (verdict.isAllowed = answers[index]!)),
    );
  }

  shownOf(links: readonly Link[]): readonly Link[] {
    for (const link of links) if (this.hides(link)) return links.filter((each) => !this.hides(each));
    return links;
  }

  hides(link: Link): boolean {
    if (!this.mayBeGuarded(link)) return false;
    const known = this.byLink.get(link);
    if (known) return !known.isAllowed;
    const target = this.targetOf(link);
    return target !== undefined && !this.byTarget.get(target.route)?.get(keyOf(target))?.isAllowed;
  }

  private mayBeGuarded(link: Link): boolean {
    const origin = link.origin as RouteOrigin | undefined;
    if (link.rel === 'self' || !origin || !('route' in origin)) return false;
    return !origin.route || !origin.variant || this.guards.of(origin.route, this.caller).length > 0;
  }

  private targetOf(link: Link): GuardedTarget | undefined {
    const origin = link.origin as RouteOrigin;
    const whole = link.href.slice(origin.base.length);
    const uri = link.templated ? whole.replace(/\{[?&/.][^}]*\}/g, '') : whole;
    const mark = uri.indexOf('?');
    const path = mark === -1 ? uri : uri.slice(0, mark);
    const query = mark === -1 ? '' : uri.slice(mark + 1);
    const found =
      origin.route && origin.variant
        ? { route: origin.route, variant: origin.variant }
        : this.lookUp(path, origin.route);
    const guards = found && this.guards.of(found.route, this.caller);
    return guards?.length
      ? {
          route: found!.route,
          variant: found!.variant,
          base: origin.base,
          path,
          query,
          guards,
          passesOver: this.passesOver,
        }
      : undefined;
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

function keyOf({ route, base, path, query }: GuardedTarget): string {
  const uri = query ? `${path}?${query}` : path;
  return route.hosts.length > 0 ? base + uri : uri;
}
