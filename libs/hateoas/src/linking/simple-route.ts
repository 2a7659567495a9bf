import { Link } from '../core/link/link.js';
import type { Route } from '../routes/route.js';
import type { LinkScope } from './link-scope.js';
import type { RouteOrigin } from './route-origin.js';

// Text that needs no encoding and is no dot segment.
const PLAIN_SEGMENT = /^[\w~-][\w.~-]*$/;

/** A variable and the text that follows it. */
interface Step {
  readonly argument: number;
  /** Set where the argument is an object with all the variables. */
  readonly field: string | undefined;
  text: string;
}

/** The fast way to link to the commonest kind of route: one path, no query, each variable in an argument. */
export class SimpleRoute {
  /** Shared by the links of one base, and replaced when the base changes. */
  private origin: RouteOrigin | undefined;
  private start = '';

  private constructor(
    private readonly route: Route,
    private readonly firstText: string,
    private readonly steps: readonly Step[],
  ) {}

  static of(route: Route): SimpleRoute | null {
    if (route.fastPath === undefined) route.fastPath = SimpleRoute.compile(route) ?? null;
    return route.fastPath as SimpleRoute | null;
  }

  private static compile(route: Route): SimpleRoute | undefined {
    if (route.variants.length > 1 || route.hosts.length > 0 || route.queryParameters.length > 0)
      return undefined;
    const [firstText, ...parts] = route.variants[0]?.pattern.parts ?? [];
    const steps: Step[] = [];
    const whole = route.parameters.find(({ source, name }) => source === 'path' && name === undefined);
    for (const part of parts) {
      if (typeof part === 'string') {
        steps.at(-1)!.text += part;
        continue;
      }
      if (part.kind !== 'variable' || part.wildcard || part.separators) return undefined;
      const named = route.pathArguments.get(part.name);
      const argument = named ?? whole?.index;
      if (argument === undefined) return undefined;
      steps.push({ argument, field: named === undefined ? part.name : undefined, text: '' });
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
      const { argument, field, text } = this.steps[index]!;
      const value =
        field === undefined
          ? args[argument]
          : (args[argument] as Record<string, unknown> | undefined)?.[field];
      if (!(typeof value === 'string' ? PLAIN_SEGMENT.test(value) : Number.isSafeInteger(value)))
        return undefined;
      href += `${value as string | number}`;
      if (text !== '') href += text;
    }
    return Link.create(href, rel, false, this.origin);
  }
}
