import { ForbiddenException } from '@nestjs/common';
import type { Link } from '../../core/link/link.js';
import type { HttpRequest } from '../../nest/http-request.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { Association } from '../associations/association.js';
import { type Outcome, userKeeper, valueOf, type Visit } from '../associations/route-inquiry.js';
import type { Hooks } from '../associations/target-repository.js';
import { ownAnswerFor } from '../reading/own-answer.js';
import { Repository } from '../reading/served-entity.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Condition, Relation, Row, Store } from '../store/store.js';

/** What a controller's guards have left for the rest of a write. */
export interface Consent {
  readonly http: HttpRequest;
  readonly hooks: Hooks | undefined;
  readonly scope: Condition | undefined;
  /** The scope that it has for the same association, which the row at this end must be in. */
  readonly memberScope?: Condition;
  /** Its hooks run in this. */
  readonly resume?: Visit['resume'];
}

/** One link, from the side of the row whose controller is asked. */
export interface Pair {
  readonly row: Row;
  /** None for a row that is being created. */
  readonly member: Row | undefined;
}

/** The controller at one end of a link, when the request came to another. It is asked as if the request were its own. */
export class OtherEnd {
  private constructor(
    readonly store: Store,
    private readonly address: ItemAddress,
    private readonly repository: Repository | undefined,
    readonly relation: Relation | undefined,
    /** Where it has routes for the link. Else the request would be a PATCH. */
    readonly association: Association | undefined,
    /** The one that got the request. */
    private readonly origin: Repository,
  ) {}

  /** The target's end, if its rows change or its controller can write the same link. */
  static ofTarget(association: Association, origin: Repository): OtherEnd | undefined {
    const { relation, target, options } = association;
    const { store, address } = target;
    const repository = target.repository instanceof Repository ? target.repository : undefined;
    if (options.write === 'oneSided' || !address) return undefined;
    if (relation.holder !== 'target' && !OtherEnd.canWriteLink(association)) return undefined;
    const { inverse } = relation;
    const listed = inverse && repository?.associations.get(inverse.name);
    return new OtherEnd(store, address, repository, inverse, listed?.write ? listed : undefined, origin);
  }

  /** Whether the target's controller can write the same link. */
  static canWriteLink({ relation: { inverse }, target: { repository } }: Association): boolean {
    if (!inverse || !(repository instanceof Repository)) return false;
    const fields = [...(repository.shape.update?.fields.values() ?? [])];
    return (
      !!repository.associations.get(inverse.name)?.write ||
      fields.some(({ relation }) => relation?.name === inverse.name)
    );
  }

  /** This controller's own end, for the row that loses a member to the one in the request. */
  static ofOwner(association: Association, repository: Repository): OtherEnd | undefined {
    if (association.options.write === 'oneSided') return undefined;
    const routed = association.write ? association : undefined;
    return new OtherEnd(
      repository.store,
      repository.address,
      repository,
      association.relation,
      routed,
      repository,
    );
  }

  get hasHooks(): boolean {
    return (
      !!this.repository &&
      (this.repository.overrides('beforeWrite') || this.repository.overrides('afterWrite'))
    );
  }

  /** Whether its items' ETags promise to change with this link. */
  get isTouched(): boolean {
    return !!this.association && this.repository!.shape.hasVersion;
  }

  beginsTransactions({ hooks }: Consent): boolean {
    return !!hooks && this.repository!.overrides('transaction', hooks);
  }

  /** Whether it lets the caller unlink any row, and needs to hear of none. */
  async isIndifferent(request: RequestContext): Promise<boolean> {
    const route = this.routeFor(false);
    if (this.hasHooks || (this.isTouched && this.relation?.holder === 'junction')) return false;
    const outcome = route && (await this.inquiry.once(this.question(route, false, undefined, request)));
    return !route || (!!outcome && 'value' in outcome && !outcome.value.scope && !outcome.value.memberScope);
  }

  /** Throws a 403 unless the guards agree to each. @param name of the association in the request */
  async admit(
    pairs: readonly Pair[],
    isAdded: boolean,
    name: string,
    request: RequestContext,
  ): Promise<Consent[]> {
    const route = this.routeFor(isAdded);
    if (!route || pairs.length === 0)
      return pairs.map(() => ({ http: request.http, hooks: undefined, scope: undefined }));
    const { repository } = this;
    // The rows that a request names have been read by its caller already.
    for (const { row } of !isAdded && repository?.overrides('findOne') ? pairs : [])
      if ('error' in (await ownAnswerFor(row, { repository: repository!, request })))
        throw this.refusal(name);
    const question = this.question(route, isAdded, pairs[0]!.member, request);
    const ask = (): Promise<Outcome<Consent> | undefined> => this.inquiry.once(question);
    // Each new row of an array would put the same question.
    const forAll = await (pairs[0]!.member || !this.relation ? ask() : request.noteOf(this.relation, ask));
    const outcomes: Outcome<Consent>[] = forAll
      ? pairs.map(() => forAll)
      : await this.inquiry.each(
          question,
          pairs.map((pair) => this.linkTo(route, pair)),
        );
    const consents = outcomes.map((outcome) => valueOf(outcome)?.value);
    if (consents.includes(undefined)) throw this.refusal(name);
    return consents as Consent[];
  }

  refusal(name: string): ForbiddenException {
    return new ForbiddenException(
      `This change of "${name}" changes a ${this.store.type.name} that you may not change.`,
    );
  }

  private get inquiry(): Repository['surroundings']['inquiry'] {
    return this.origin.surroundings.inquiry;
  }

  /** Where the same change would be made from this end. */
  routeFor(isAdded: boolean): Route | undefined {
    const { association, repository } = this;
    if (!association)
      return (
        repository?.updateRoute ??
        handWrittenUpdateOf(this.address.route, this.origin.surroundings.application)
      );
    const { handlers, relation } = association;
    if (relation.isMany) return repository!.route(isAdded ? handlers.add : handlers.removeMember);
    return repository!.route(isAdded ? handlers.set : handlers.clear);
  }

  private linkTo(route: Route, { row, member }: Pair): Link {
    const { association, repository, address } = this;
    if (!association)
      return (route.methodName === 'patch' && repository ? repository.addressOf('patch') : address).link(row);
    const further = association.target.key.map(({ name }) => member?.[name]);
    return repository!.addressOf(route.methodName!).link(row, 'self', further);
  }

  private question(
    route: Route,
    isAdded: boolean,
    member: Row | undefined,
    request: RequestContext,
  ): { route: Route; request: RequestContext; body: unknown; step: (visit: Visit) => Promise<Consent> } {
    const { repository, association, relation, origin } = this;
    // A new row has no key yet. A guard must see something that is neither null nor any other row.
    const unknown = (): string => origin.collectionLink('list', request).href;
    const listed = relation && repository?.associations.get(relation.name);
    const uri = !isAdded ? null : member ? origin.address.link(member).href : unknown();
    const keys = Object.entries(relation?.keyColumns ?? {}).map(([own, theirs]) => [
      own,
      uri && (member?.[theirs] ?? uri),
    ]);
    const patch = relation && { ...(Object.fromEntries(keys) as Row), [relation.name]: uri };
    const keepUser = userKeeper(request);
    const step = async (visit: Visit): Promise<Consent> => {
      const scope = repository?.overrides('scope') ? await repository.scopeFor(visit) : undefined;
      keepUser(visit);
      return {
        http: visit.http,
        hooks: this.hasHooks ? await repository!.hooksFor(visit) : undefined,
        scope,
        memberScope: await listed?.scopeFor(visit.http),
        resume: visit.resume,
      };
    };
    return { route, request, step, body: association ? (uri ? [uri] : undefined) : patch };
  }
}

/** The PATCH or the PUT at the path of a hand-written item. */
function handWrittenUpdateOf(item: Route, { routes }: HateoasApplication): Route | undefined {
  const pathOf = (route: Route): string => route.variants[0]!.pattern.shape;
  const there = routes.routes.filter((route) => pathOf(route) === pathOf(item));
  return there.find((route) => route.answers('PATCH')) ?? there.find((route) => route.answers('PUT'));
}
