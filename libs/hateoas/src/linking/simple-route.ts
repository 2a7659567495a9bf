import { Link } from '../core/link/link.js';
import type { Route } from '../routes/route.js';
import type { LinkScope } from './link-scope.js';
import type { RouteOrigin } from './route-origin.js';

// Text that needs no encoding and is no dot segment.
const PLAIN_SEGMENT = /^[\w~-][\w.~-]*$/;

/** The fast way to link to the commonest kind of route: one path, no query, each variable a named argument. */
export class SimpleRoute {
  /** Shared by the links of one base, and replaced when the base changes. */
  private origin: RouteOrigin | undefined;
  private start = '';

  private constructor(
    private readonly route: Route,
    private readonly firstText: string,
    private readonly steps: readonly { argument: number; text: string }[],
  ) {}

  static of(route: Route): SimpleRoute | null {
    if (route.fastPath === undefined) route.fastPath = SimpleRoute.compile(route) ?? null;
    return route.fastPath as SimpleRoute | null;
  }

  private static compile(route: Route): SimpleRoute | undefined {
    if (route.variants.length > 1 || route.hosts.length > 0 || route.queryParameters.length > 0)
      return undefined;
    const [firstText, ...parts] = route.variants[0]?.pattern.parts ?? [];
    const steps: { argument: number; text: string }[] = [];
    for (const part of parts) {
      if (typeof part === 'string') {
        steps.at(-1)!.text += part;
        continue;
      }
      const argument =
        part.kind === 'variable' && !part.wildcard && !part.separators
          ? route.pathArguments.get(part.name)
          : undefined;
      if (argument === undefined) return undefined;
      steps.push({ argument, text: '' });
    }
    return typeof firstText === 'string' ? new SimpleRoute(route, firstText, steps) : undefined;
  }

  /** `undefined` where an argument needs encoding, a template or an error. */
  link(scope: LinkScope, args: readonly unknown[], rel: string): Link | undefined {
    const { base, application } = scope;
    const { route } = this;
    if (this.origin?.base !== base || this.origin.application !== application) {
      this.origin = { base, application, route, variant: route.handler && route.variants[0] };
      // `join` gives one piece of text, where `+` would leave two to be joined for every link.
      this.start = [base, this.firstText].join('');
    }
    let href = this.start;
    for (let index = 0; index < this.steps.length; index++) {
      const { argument, text } = this.steps[index]!;
      const value = args[argument];
      if (!(typeof value === 'string' ? PLAIN_SEGMENT.test(value) : Number.isSafeInteger(value)))
        return undefined;
      href += `${value as string | number}`;
      if (text !== '') href += text;
    }
    return Link.create(href, rel, false, this.origin);
  }
}
