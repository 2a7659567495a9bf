import { HttpException, Logger } from '@nestjs/common';
import { Link } from '../../core/link/link.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { perApplication } from '../../request/hateoas-application.js';
import { RequestContext } from '../../request/request-context.js';
import { listedGuardsOf } from '../../response/guards/route-guards.js';
import { handlingOf } from '../../response/handling/handling.js';
import { Route } from '../../routes/route.js';
import { asking } from '../associations/asking.js';
import { RouteInquiry, userKeeper, valueOf } from '../associations/route-inquiry.js';
import type { Row } from '../store/store.js';
import { Rule } from './rules.js';

const inquiryOf = perApplication((application) => new RouteInquiry(listedGuardsOf(application)));

/** Says for the rows of one response whether a write is on offer. */
export class Offer {
  /** Whether `ask` must wait for guards. A read often lacks the guard that tells the rule who the caller is. */
  readonly needsGuards: boolean;
  private readonly http: HttpRequest | undefined;
  private hasFailed = false;

  /** @param route that of the write */
  constructor(
    private readonly rule: Rule,
    private readonly route: Route,
    private readonly request: RequestContext | undefined,
  ) {
    const handling = handlingOf(request);
    if (handling && rule.readsRequest) handling.isPersonal = true;
    this.needsGuards =
      !!request && rule.readsRequest && inquiryOf(request.application).hasGuards(route, request);
    this.http = asking.getStore()?.http ?? request?.http;
  }

  /** The answer where it needs no guards. @param view from `ruleViewOf` */
  holds(view: Row, http = this.http): boolean {
    const { rule } = this;
    try {
      return (!!http || !rule.readsRequest) && rule.ask(view, http);
    } catch (error) {
      // As with a link's guard, one row must not fail its whole page.
      if (error instanceof HttpException || this.hasFailed) return false;
      this.hasFailed = true;
      const cure = rule.readsRequest
        ? '\nIt also runs for each GET that shows the row. If it needs what a guard of the write puts into the request, list that guard in linkGuards.'
        : '';
      new Logger('RepositoryController').error(
        `${rule.name} failed, so its form is hidden: ${String(error)}${cure}`,
      );
      return false;
    }
  }

  /** @param target gives the URI of this row's write */
  async ask(view: Row, target: () => Link): Promise<boolean> {
    if (!this.needsGuards) return this.holds(view);
    const [request, inquiry] = [this.request!, inquiryOf(this.request!.application)];
    const question = { route: this.route, request, step: userKeeper(request) };
    const forAll = await request.noteOf(this.route, () => inquiry.once(question));
    const visit = valueOf(forAll ?? (await inquiry.each(question, [target()]))[0]!)?.value;
    return !!visit?.resume(() => this.holds(view, visit.http));
  }
}
