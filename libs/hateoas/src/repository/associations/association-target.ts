import { ForbiddenException } from '@nestjs/common';
import type { Assemblers } from '../../assemblers/assemblers.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import type { Type } from '../../core/model/type.js';
import { collectionRouteOf, itemRoutesOf, keyNamesOf } from '../../linking/exposed-resources.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { toLimits } from '../../paging/page-param.decorator.js';
import type { PageLimits } from '../../paging/parse-pageable.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { EntityView } from '../shape/entity-view.js';
import type { associationHandlers } from '../shape/handler-names.js';
import { ItemAddress } from '../shape/item-address.js';
import type { Admission, ReadGuards } from './read-guards.js';
import type { Definition } from '../shape/repository-options.js';
import type { Column, Condition, Relation, Row, Store } from '../store/store.js';

export interface Association {
  readonly name: string;
  readonly relation: Relation;
  readonly target: AssociationTarget;
  readonly write: boolean;
  readonly embed: boolean;
  readonly handlers: ReturnType<typeof associationHandlers>;
}

export interface Presentation {
  /** Whether the associations marked `embed` are embedded. */
  readonly embeds: boolean;
  /** A projection's fields. */
  readonly fields?: readonly string[];
}

/** What the repositories of one application share. */
export interface Surroundings {
  readonly application: HateoasApplication;
  readonly guards: ReadGuards;
  assemblers(): Assemblers;
  targetFor(store: Store): AssociationTarget;
}

/** What an association needs of the repository that it leads to. */
export interface TargetRepository {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly address: ItemAddress;
  readonly hasScope: boolean;
  readonly items: { model(row: Row, presentation: Presentation): object };
  scopeFor(request: RequestContext, http: HttpRequest): Promise<Condition | undefined>;
}

/** How far one caller may reach into a target's rows. */
export interface Reach {
  readonly verdict: Admission['verdict'];
  readonly scope: Condition | undefined;
}

/** The far side of an association: a repository, a controller written by hand, or an entity with no controller. */
export class AssociationTarget {
  readonly view: EntityView;
  /** None where no controller serves its items. */
  readonly address: ItemAddress | undefined;
  readonly key: readonly Column[];
  readonly limits: PageLimits;
  private readonly collectionRoute: Route | undefined;

  constructor(
    readonly store: Store,
    controller: Type | undefined,
    readonly repository: TargetRepository | undefined,
    private readonly surroundings: Surroundings,
  ) {
    const { application } = surroundings;
    const { routes } = application.routes;
    const [route] = controller ? itemRoutesOf(controller, routes) : [];
    this.view = repository?.shape.view ?? new EntityView(store);
    this.key = repository?.shape.key ?? keyOf(store, route);
    this.address = repository?.address ?? (route && new ItemAddress(route, this.key, application));
    this.collectionRoute = controller && collectionRouteOf(controller, routes);
    this.limits = repository?.definition.limits ?? toLimits({ sortable: [] });
  }

  /** Whether a foreign key alone proves that the caller can read the row. */
  isOpen(request: RequestContext): boolean {
    return (this.knownTo(request).isOpen ??=
      !(this.address && this.surroundings.guards.has(this.address.route, request)) &&
      !this.store.hasSoftDelete &&
      !this.repository?.hasScope);
  }

  /** @param asList whether the rows are read as a list, which also needs the guards of their collection */
  async reach(request: RequestContext, asList = false): Promise<Reach> {
    if (asList && !(await this.mayList(request))) return { verdict: 'none', scope: undefined };
    return (this.knownTo(request).reach ??= this.findReach(request));
  }

  /** The rows, or keys, that the guards let the caller read. */
  async readable(rows: readonly Row[], request: RequestContext): Promise<Row[]> {
    const { verdict } = await this.reach(request);
    if (verdict !== 'each') return verdict === 'all' ? [...rows] : [];
    const { address } = this;
    const verdicts = await this.surroundings.guards.ask(
      address!.route,
      rows.map((row) => address!.link(row)),
      request,
    );
    return rows.filter((_, index) => verdicts[index]);
  }

  /** As its own controller would show it. By default nothing is embedded, since two entities may embed each other. */
  model(row: Row, presentation: Presentation = { embeds: false }): object {
    if (this.repository) return this.repository.items.model(row, presentation);
    const payload = this.view.payload(row);
    // Where there is none, each search would go through all providers.
    const [assembler] = (this.knownTo(currentRequest()!).assembler ??= [
      this.surroundings.assemblers().findIfAny(this.store.type),
    ]);
    return assembler?.toModel(payload) ?? new EntityModel(payload, this.address && [this.address.link(row)]);
  }

  /** Its data alone, for a projection. */
  payload(row: Row): object {
    return this.repository ? this.view.payload(row) : (mainPayloadOf(asModel(this.model(row))) ?? {});
  }

  private async findReach(request: RequestContext): Promise<Reach> {
    const { address, repository, surroundings } = this;
    if (!address) return { verdict: 'all', scope: undefined };
    const { verdict, http } = await surroundings.guards.admit(address.route, request);
    return { verdict, scope: verdict === 'none' ? undefined : await repository?.scopeFor(request, http) };
  }

  private async mayList(request: RequestContext): Promise<boolean> {
    const route = this.collectionRoute;
    if (!route) return true;
    const known = this.knownTo(request);
    known.listing ??= this.surroundings.guards.ask(
      route,
      [new RouteLinkBuilder(request, route, []).withSelfRel()],
      request,
    );
    return (await known.listing)[0]!;
  }

  /** What is worked out once for each request. */
  private knownTo(request: RequestContext): {
    isOpen?: boolean;
    reach?: Promise<Reach>;
    listing?: Promise<boolean[]>;
    assembler?: [ReturnType<Assemblers['findIfAny']>];
  } {
    return request.noteOf(this, () => ({}));
  }
}

/** A path variable names its column. A single one with another name stands for a single primary column. */
function keyOf(store: Store, route: Route | undefined): Column[] {
  const columnOf = (name: string): Column | undefined => store.columns.find((each) => each.name === name);
  const variables = route ? keyNamesOf(route) : store.primaryKey;
  if (variables.every(columnOf)) return variables.map((name) => columnOf(name)!);
  if (variables.length === 1 && store.primaryKey.length === 1) return [columnOf(store.primaryKey[0]!)!];
  throw new Error(
    `An association leads to ${route!.name}, whose path does not say which row is meant. Name its variables after the columns ${store.primaryKey.join(', ')}.`,
  );
}

export function refuseReach(association: string): ForbiddenException {
  return new ForbiddenException(`You may not read what "${association}" leads to.`);
}
