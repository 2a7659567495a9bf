import { type ExecutionContext, HttpException } from '@nestjs/common';
import type { MaybePromise } from '../../core/concurrency/maybe-async.js';
import type { Link } from '../../core/link/link.js';
import { copyInstance } from '../../core/model/type.js';
import type { RouteOrigin } from '../../linking/route-origin.js';
import type { HttpRequest } from '../../nest/http-request.js';
import type { ContextSource } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import { GuardInquiry } from '../../response/guards/ask-guards.js';
import { isRateLimit, type RouteGuards } from '../../response/guards/route-guards.js';
import type { GuardedTarget } from '../../response/guards/target-request.js';
import type { Route } from '../../routes/route.js';
import { reservedParameters } from '../http/request-query.js';
import type { Row } from '../store/store.js';
import { BodyProbe, Probe } from './probes.js';
import { capturingStores } from '../../response/guards/local-stores.js';

/** The caller's request as another route would get it, once that route's guards have agreed. */
export interface Visit {
  readonly http: HttpRequest;
  readonly context: ExecutionContext;
  readonly contextFor: ContextSource;
  /** Runs later work with what the guards have put into `nestjs-cls` and the like. */
  readonly resume: <T>(work: () => T) => T;
}

/** With no `value`, a guard has refused or the step has thrown `error`. */
export type Outcome<T> = { readonly value: T } | { readonly error: unknown };

interface Question<T> {
  readonly route: Route;
  readonly request: RequestContext;
  readonly body?: unknown;
  /** Works out more from what the guards have learnt. */
  readonly step?: (visit: Visit, index: number) => MaybePromise<T>;
}

type Place = Pick<GuardedTarget, 'variant' | 'base' | 'path'> & Required<Pick<GuardedTarget, 'written'>>;

/** Asks the guards of a route that did not get the request, as for rows that are reached through an association. */
export class RouteInquiry {
  constructor(private readonly guards: RouteGuards) {}

  hasGuards(route: Route, request: RequestContext): boolean {
    return this.guards.of(route, request).length > 0;
  }

  /** Most guards look only at the caller, and are asked once. `undefined` where they must be asked about each item. */
  async once<T>(question: Question<T>): Promise<Outcome<T> | undefined> {
    const { route, request, step } = question;
    const variant = route.variants[0]!;
    const own = (request.http as { params?: Record<string, unknown> }).params ?? {};
    const outer = variant.controllerPattern.variables.map(({ name }) => name).filter((name) => name in own);
    const probe = new Probe(
      Object.fromEntries(outer.map((name) => [name, own[name]])),
      variant.pattern.variables.map(({ name }) => name).filter((name) => !outer.includes(name)),
    );
    // A guard may have caught the error that cut it short, and gone on with less.
    const whole =
      step && ((visit: Visit) => (probe.needsItem ? undefined : step(visit, 0)) as MaybePromise<T>);
    const [outcome] = await this.ask({ ...question, step: whole }, [{ variant, path: '/', written: probe }]);
    return probe.needsItem ? undefined : outcome;
  }

  each<T>(question: Question<T>, links: readonly Link[]): Promise<Outcome<T>[]> {
    return this.ask(
      question,
      links.map((link) => placeOf(link, question.route, new Map())),
    );
  }

  /** The request as one URI's route would get it, for work that follows the inquiry. None if its guards refuse. */
  async visit(question: Omit<Question<Visit>, 'step'>, link: Link): Promise<Visit | undefined> {
    const [outcome] = await this.each({ ...question, step: userKeeper(question.request) }, [link]);
    return valueOf(outcome!)?.value;
  }

  /**
   * For guards that have agreed to a request whose body stands for these: each as the guards leave it, up to the
   * first that they refuse. Guards that do not read the body have said all that they have to say.
   */
  async admitted(question: Question<unknown>, link: Link, bodies: readonly unknown[]): Promise<unknown[]> {
    const left: unknown[] = [];
    for (const body of bodies) {
      const probe = new BodyProbe();
      const [outcome] = await this.ask({ ...question, body }, [placeOf(link, question.route, probe)]);
      if (!probe.wasRead && left.length === 0) return [...bodies];
      if (!('value' in outcome!)) break;
      left.push(probe.get('body'));
    }
    return left;
  }

  private async ask<T>(
    { route, request, body, step }: Question<T>,
    places: readonly Place[],
  ): Promise<Outcome<T>[]> {
    const guards = this.guards.of(route, request);
    if (guards.length === 0 && !step) return places.map(() => ({ value: undefined as T }));
    const outcomes = places.map((): Outcome<T> => ({ error: undefined }));
    const query = sharedQueryOf(request);
    const capture = capturingStores(this.guards.storages);
    const targets = places.map((place, index): GuardedTarget => {
      place.written.set('body', body);
      const onAllowed = async (context: ExecutionContext, contextFor: ContextSource): Promise<void> => {
        const http = context.switchToHttp().getRequest<HttpRequest>();
        const resume = capture();
        try {
          outcomes[index] = { value: (await step?.({ http, context, contextFor, resume }, index)) as T };
        } catch (error) {
          outcomes[index] = { error };
        }
      };
      return { ...place, route, query, guards, passesOver: isRateLimit, onAllowed };
    });
    await new GuardInquiry(request, this.guards.storages).ask(targets);
    return outcomes;
  }
}

/** What a guard has put into the user is taken back when the inquiry ends. This gives a step that keeps it for later work. */
export function userKeeper({ http: caller }: RequestContext): (visit: Visit) => Visit {
  const before: Row = { ...(Reflect.get(caller, 'user') as object | undefined) };
  return (visit) => {
    const user = Reflect.get(visit.http, 'user') as Row | undefined;
    const isShared = user && user === Reflect.get(caller, 'user');
    if (isShared && Object.entries(user).some(([key, value]) => before[key] !== value))
      Reflect.set(visit.http, 'user', copyInstance(user));
    return visit;
  };
}

function placeOf({ href, origin }: Link, route: Route, written: Place['written']): Place {
  const { base, variant = route.variants[0]! } = origin as RouteOrigin;
  return { variant, base, path: href.slice(base.length), written };
}

/** An error that is no answer to the caller is the application's fault, and must not pass for a refusal. */
export function valueOf<T>(outcome: Outcome<T>): { value: T } | undefined {
  if ('value' in outcome) return outcome;
  if (outcome.error === undefined || outcome.error instanceof HttpException) return undefined;
  throw outcome.error;
}

/** A token or a tenant may stand in the query. The caller could send the same one to the other route. */
function sharedQueryOf({ query, paging }: RequestContext): string {
  const reserved = reservedParameters(paging);
  return query
    .split('&')
    .filter((pair) => pair !== '' && !reserved.includes(pair.split('=', 1)[0]!))
    .join('&');
}
