import { ForbiddenException } from '@nestjs/common';
import type { HttpRequest } from '../../nest/http-request.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { associationHandlers } from '../shape/handler-names.js';
import type { AssociationOptions } from '../shape/repository-options.js';
import type { Column } from '../store/column.js';
import type { Condition, Relation, Row } from '../store/store.js';
import { UNEMBEDDED } from './asking.js';
import type { AssociationTarget, Reach } from './association-target.js';

/** A relation, with what one controller allows for it. */
export class Association {
  readonly name: string;
  readonly write: boolean;
  readonly embed: boolean;
  /** Whether a new member is the business of its own controller alone. Such an association has no other write. */
  readonly createsAsTarget: boolean;
  readonly handlers: ReturnType<typeof associationHandlers>;

  constructor(
    readonly relation: Relation,
    readonly target: AssociationTarget,
    readonly options: AssociationOptions<unknown, Row> = {},
  ) {
    this.name = relation.name;
    this.write = !!options.write;
    this.embed = !!options.embed;
    this.createsAsTarget = options.create === 'asTarget';
    this.handlers = associationHandlers(relation.name);
  }

  /** Whether a foreign key alone proves that the caller can read the row. */
  isOpen(request: RequestContext): boolean {
    return !this.options.scope && this.target.isOpen(request);
  }

  /** The target's own rules, and this association's scope on top of them. */
  async reach(request: RequestContext, asList = false): Promise<Reach> {
    const reach = await this.target.reach(request, asList);
    const handling = handlingOf(request);
    if (handling && (this.options.scope ?? this.target.hasRules(request, asList))) handling.isPersonal = true;
    if (!this.options.scope || reach.verdict === 'none') return reach;
    const own = await request.noteOf(this, () => this.scopeFor(request.http));
    return own ? { ...reach, conditions: [...reach.conditions, own] } : reach;
  }

  /** The same, but it refuses a caller who may read none of its rows. */
  async entry(request: RequestContext, asList = false): Promise<Reach> {
    const reach = await this.reach(request, asList);
    if (reach.verdict === 'none') throw this.refusal();
    return reach;
  }

  /** A readable row as its own route would show it, less what `fields` leaves out. */
  model(row: Row, presentation = UNEMBEDDED): object {
    return this.target.rowsFor(currentRequest()!).model(row, presentation, this.options.fields);
  }

  /** Its data alone, for a projection. */
  payload(row: Row): Promise<object> {
    return this.target.rowsFor(currentRequest()!).payload(row, this.options.fields);
  }

  /** Whether `fields` lets a filter or a sort go by this column of the target. */
  shows({ name }: Column): boolean {
    return this.options.fields?.includes(name) ?? true;
  }

  refusal(): ForbiddenException {
    return new ForbiddenException(`You may not read what "${this.name}" leads to.`);
  }

  async scopeFor(http: HttpRequest): Promise<Condition | undefined> {
    return this.target.store.condition(await this.options.scope?.(http), 'scope');
  }
}
