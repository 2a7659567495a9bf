import { NotFoundException } from '@nestjs/common';
import { ModuleRef, type ModulesContainer } from '@nestjs/core';
import type { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import type { Type } from '../../core/model/type.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { callHandler } from '../../nest/call-handler.js';
import { instanceSourceOf } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { RouteKey } from '../../routes/route-table.js';
import { asking, type Presentation } from '../associations/asking.js';
import { Association } from '../associations/association.js';
import type { AssociationTarget } from '../associations/association-target.js';
import type { Visit } from '../associations/route-inquiry.js';
import type { Answer, Hooks, Shared, TargetRepository } from '../associations/target-repository.js';
import { EntityShape } from '../shape/entity-shape.js';
import { UPDATE_GUARDS, wrappersOf } from '../shape/handler-names.js';
import { ItemAddress } from '../shape/item-address.js';
import { noteShape } from '../shape/known-shapes.js';
import type { Definition } from '../shape/repository-options.js';
import type { Condition, Orm, Relation, Row, Store } from '../store/store.js';
import type { ItemSource } from './item-writes.js';
import { ListTerms } from './list-terms.js';
import { RepositoryAssembler } from './repository-assembler.js';
import { type Rules, rulesOf } from './rules.js';

type NestModuleRecord = NonNullable<ReturnType<ModulesContainer['get']>>;
type Methods = Record<string, unknown>;

const HANDLERS = ['list', 'findOne', 'replace', 'patch'];

export interface Surroundings extends Shared {
  targetFor(store: Store, orm: Orm): AssociationTarget;
  /** The names of those that may be meant for a type, and that an association cannot use. */
  unusableAssemblers(type: Type): string[];
  /** Throws unless the repository has passed the checks of start-up, which wait for its database. */
  check(repository: Repository): void;
}

/** One request to a repository's controller. */
export interface Call {
  readonly repository: Repository;
  readonly hooks: Hooks;
  readonly request: RequestContext;
  readonly scope: Condition | undefined;
  /** Set for the write of an `@Action()`. */
  readonly action?: {
    readonly name: string;
    run(entity: Row, input: object | undefined, change: object): unknown;
  };
}

/** One repository controller in one application. Its parts are made on first use, when the database is open. */
export class Repository implements TargetRepository, ItemSource {
  readonly items: RepositoryAssembler;
  readonly terms = new ListTerms(this);
  /** The route of an `asTarget` association, where no other can tell a new row the parent that it needs. */
  parentRoute: Route | undefined;
  private knownShape: EntityShape | undefined;
  private knownRules: Rules | undefined;
  private knownAssociations: Map<string, Association> | undefined;
  private knownModule: NestModuleRecord | undefined;
  private knownUpdateRoute: Route | undefined;
  private readonly unlisted = new Map<string, Association>();
  private readonly routes = new Map<string, RouteKey>();
  private readonly addresses = new WeakMap<Route, ItemAddress>();

  constructor(
    readonly controller: Type,
    /** The prototype with the methods that the controller has not overridden. */
    private readonly generated: object,
    readonly definition: Definition,
    readonly surroundings: Surroundings,
  ) {
    this.items = new RepositoryAssembler(this);
  }

  get shape(): EntityShape {
    if (this.knownShape || this.connect()) return this.knownShape!;
    throw new Error(`The database of ${this.controller.name} is not open. Initialize its DataSource.`);
  }

  get store(): Store {
    return this.shape.store;
  }

  get rules(): Rules {
    return (this.knownRules ??= rulesOf(this.controller, this.definition, this.store));
  }

  get address(): ItemAddress {
    return this.addressOf('findOne');
  }

  get associations(): ReadonlyMap<string, Association> {
    return (this.knownAssociations ??= new Map(
      [...this.shape.associations].map(([name, relation]) => [
        name,
        new Association(
          relation,
          this.surroundings.targetFor(relation.target, this.definition.orm),
          this.definition.options.associations![name],
        ),
      ]),
    ));
  }

  /** A foreign key that is not listed is a link all the same. */
  associationFor(relation: Relation): Association {
    const { name, target } = relation;
    if (!this.associations.has(name) && !this.unlisted.has(name))
      this.unlisted.set(
        name,
        new Association(relation, this.surroundings.targetFor(target, this.definition.orm)),
      );
    return this.associations.get(name) ?? this.unlisted.get(name)!;
  }

  /** The route whose guards decide who may change an item, also where none is open for that. */
  get updateRoute(): Route {
    if (this.definition.options.update) return this.route('patch');
    return (this.knownUpdateRoute ??= Object.create(this.route('findOne'), {
      handler: { value: (this.generated as Methods)[UPDATE_GUARDS] },
      httpMethod: { value: 'PATCH' },
    }) as Route);
  }

  get isRequestScoped(): boolean {
    return !this.module.controllers.get(this.controller)!.isDependencyTreeStatic();
  }

  /** A hook may also be a field of the instance, and only a request-scoped controller has none to look at. */
  overrides(name: Parameters<TargetRepository['overrides']>[0], instance?: object): boolean {
    const isHandler = HANDLERS.includes(name);
    const own = (): unknown =>
      this.isRequestScoped ? undefined : this.module.controllers.get(this.controller)!.instance;
    let holder = (isHandler ? this.controller.prototype : (instance ?? own())) as object | null | undefined;
    while (holder && !Object.hasOwn(holder, name)) holder = Reflect.getPrototypeOf(holder);
    // A proxy around the controller would give a function of its own.
    const method: unknown = holder && Object.getOwnPropertyDescriptor(holder, name)!.value;
    const generated = (this.generated as Methods)[name];
    return method !== generated || (isHandler && wrappersOf(generated as Function).length > 0);
  }

  /** Whether the controller's class has a handler of its own by this name. */
  declares(method: 'list' | 'patch' | 'replace'): boolean {
    return (this.controller.prototype as Methods)[method] !== (this.generated as Methods)[method];
  }

  /** Reads the entity's metadata, and says whether the database was open. */
  connect(database: unknown = this.findDatabase()): boolean {
    if (this.knownShape) return true;
    const { orm, type } = this.definition;
    const store = orm.open(database, type);
    if (store)
      noteShape(
        this.definition,
        (this.knownShape = new EntityShape(this.definition, store, this.surroundings.hiddenOf)),
      );
    return !!store;
  }

  route(method: string): Route {
    let key = this.routes.get(method);
    if (!key) this.routes.set(method, (key = { controller: this.controller, method }));
    return this.surroundings.application.routes.get(key);
  }

  /** A link to a route of the collection. */
  collectionLink(method: string, request: RequestContext, rel = 'self'): Link {
    return new RouteLinkBuilder(request, this.route(method), []).build(rel, 'uri');
  }

  /** A link to a route whose path starts with the item's key. */
  linkTo(method: string, row: Row, rel: string): Link {
    return this.addressOf(method).link(row, rel);
  }

  async hooksFor({ contextFor }: Pick<Visit, 'contextFor'>): Promise<Hooks> {
    return instanceSourceOf<Hooks>(this.module.controllers.get(this.controller)!)(contextFor);
  }

  async scopeFor(visit: Visit): Promise<Condition | undefined> {
    return this.store.condition(await (await this.hooksFor(visit)).scope(visit.http), 'scope');
  }

  /** Calls a handler as its route would, behind its guards. */
  async callHandler(
    method: 'list' | 'findOne' | 'create' | 'remove',
    visit: Pick<Visit, 'context' | 'contextFor'>,
    withInterceptors = false,
  ): Promise<unknown> {
    const { moduleRef } = this;
    return callHandler(
      await this.hooksFor(visit),
      method,
      visit.context,
      this.module,
      visit.contextFor(moduleRef),
      withInterceptors,
    );
  }

  async askFindOne(visit: Visit, row: Row, presentation: Presentation): Promise<Answer> {
    const tasks: (() => void)[] = [];
    const result = await asking.run({ http: visit.http, presentation, tasks }, () =>
      this.callHandler('findOne', visit),
    );
    if (!isSearchable(result) || Array.isArray(result))
      throw new NotFoundException(`There is no such ${this.definition.type.name}.`);
    const model = isModel(result) ? result : new EntityModel(result, [this.address.link(row)]);
    return { model, start: () => tasks.splice(0).forEach((task) => task()) };
  }

  addressOf(method: string): ItemAddress {
    const route = this.route(method);
    let address = this.addresses.get(route);
    if (!address)
      this.addresses.set(
        route,
        (address = new ItemAddress(
          route,
          this.shape.key,
          this.surroundings.application,
          !!this.definition.options.searches,
        )),
      );
    return address;
  }

  private get module(): NestModuleRecord {
    return (this.knownModule ??= this.surroundings.application.moduleOf(this.controller)!);
  }

  private get moduleRef(): ModuleRef {
    return this.module.getProviderByKey<ModuleRef>(ModuleRef).instance;
  }

  private findDatabase(): unknown {
    const { token, checks, orm } = this.definition;
    const providers = [...this.surroundings.application.modules.values()].map((each) =>
      each.providers.get(token),
    );
    if (providers.findLast(Boolean)?.isDependencyTreeStatic() === false)
      throw checks.error(
        orm.option,
        'must name one provider for all requests, and none that is request-scoped',
      );
    return this.moduleRef.get(token, { strict: false });
  }
}
