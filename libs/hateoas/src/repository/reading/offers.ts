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
import { RuleViews } from './rule-views.js';
import { Rule } from './rules.js';

const inquiryOf = perApplication((application) => new RouteInquiry(listedGuardsOf(application)));

/** Says for the rows of one response whether a write is on offer. */
export class Offer {
  /** A read often lacks the guard that tells the rule who the caller is. */
  private readonly needsGuards: boolean;
  private readonly http: HttpRequest | undefined;
  private hasFailed = false;

  /** @param route that of the write */
  constructor(
    private readonly rule: Rule,
    private readonly route: Route,
    readonly views: RuleViews,
    private readonly request: RequestContext | undefined,
  ) {
    const handling = handlingOf(request);
    if (handling && rule.readsRequest) handling.isPersonal = true;
    this.needsGuards =
      !!request && rule.readsRequest && inquiryOf(request.application).hasGuards(route, request);
    this.http = asking.getStore()?.http ?? request?.http;
  }

  /** `undefined` where only `ask` can tell. */
  holds(view: Row): boolean | undefined {
    const { rule, http } = this;
    try {
      if (!http) return !rule.readsRequest && rule.ask(view, http) === true;
      const verdict = this.needsGuards ? undefined : rule.ask(view, http);
      return typeof verdict === 'boolean' ? verdict : undefined;
    } catch (error) {
      return this.hide(error);
    }
  }

  /** @param target gives the URI of this row's write */
  async ask(view: Row, target: () => Link): Promise<boolean> {
    if (!this.needsGuards) return this.holdsOnceLoaded(view, this.http);
    const request = this.request!;
    const inquiry = inquiryOf(request.application);
    const question = { route: this.route, request, step: userKeeper(request) };
    const forAll = await request.noteOf(this.route, () => inquiry.once(question));
    const visit = valueOf(forAll ?? (await inquiry.each(question, [target()]))[0]!)?.value;
    return !!visit && visit.resume(() => this.holdsOnceLoaded(view, visit.http));
  }

  private async holdsOnceLoaded(view: Row, http: HttpRequest | undefined): Promise<boolean> {
    try {
      const verdict = this.rule.ask(view, http);
      if (typeof verdict === 'boolean') return verdict;
      await this.views.load();
      return this.rule.ask(view, http) === true;
    } catch (error) {
      return this.hide(error);
    }
  }

  /** As with a link's guard, one row must not fail its whole page. */
  private hide(error: unknown): false {
    if (error instanceof HttpException || this.hasFailed) return false;
    this.hasFailed = true;
    const { name, readsRequest } = this.rule;
    const cure = readsRequest
      ? '\nIt also runs for each GET that shows the row. If it needs what a guard of the write puts into the request, list that guard in linkGuards.'
      : '';
    new Logger('RepositoryController').error(
      `${name} failed, so its form is hidden: ${String(error)}${cure}`,
    );
    return false;
  }
}
