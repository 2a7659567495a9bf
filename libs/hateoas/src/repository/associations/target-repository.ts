import type { RepresentationModelAssembler } from '../../assemblers/representation-model-assembler.js';
import type { Type } from '../../core/model/type.js';
import type { SortOrder } from '../../core/paging/pageable.js';
import type { HttpRequest } from '../../nest/http-request.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { RequestContext } from '../../request/request-context.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { HiddenNames } from '../shape/entity-view.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Definition } from '../shape/repository-options.js';
import type { Condition, Filter, Ordering, Row } from '../store/store.js';
import type { Presentation } from './asking.js';
import type { RouteInquiry, Visit } from './route-inquiry.js';

/** The methods that a controller may override. */
export interface Hooks {
  scope(request: HttpRequest): unknown;
  beforeWrite(change: object): unknown;
  afterWrite(change: object): unknown;
  transaction<R>(work: (manager: unknown) => Promise<R>): Promise<R>;
}

/** What the repositories of one application share. */
export interface Shared {
  readonly application: HateoasApplication;
  readonly inquiry: RouteInquiry;
  readonly hiddenOf: HiddenNames;
  assemblerFor(type: Type): RepresentationModelAssembler<unknown> | undefined;
}

/** What an association needs of the repository that it leads to. */
export interface TargetRepository {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly address: ItemAddress;
  readonly terms: {
    filters(given: object, request: RequestContext): Promise<Filter[]>;
    order(sort: readonly SortOrder[], request: RequestContext): Promise<Ordering[]>;
    showsBehind(row: Row, order: readonly Ordering[], request: RequestContext): Promise<boolean>;
  };
  readonly items: { model(row: Row, presentation: Presentation): object };
  /** Whether the controller has, or may have, a method of its own by this name. */
  overrides(name: keyof Hooks | 'list' | 'findOne' | 'replace' | 'patch'): boolean;
  scopeFor(visit: Visit): Promise<Condition | undefined>;
  /** What the controller's own `findOne` gives. Call `start` before it is shown. */
  askFindOne(visit: Visit, row: Row, presentation: Presentation): Promise<Answer>;
}

export interface Answer {
  readonly model: object;
  start(): void;
}
