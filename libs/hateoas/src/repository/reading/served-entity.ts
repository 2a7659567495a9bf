import { ModuleRef, type ModulesContainer } from '@nestjs/core';
import type { Link } from '../../core/link/link.js';
import { prototypeChain, type Type } from '../../core/model/type.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { contextIdOf, instanceSourceOf } from '../../nest/provider-instances.js';
import type { RequestContext } from '../../request/request-context.js';
import type { RouteKey } from '../../routes/route-table.js';
import type { Route } from '../../routes/route.js';
import type { Association, Surroundings, TargetRepository } from '../associations/association-target.js';
import { EntityShape } from '../shape/entity-shape.js';
import { associationHandlers } from '../shape/handler-names.js';
import { ItemAddress } from '../shape/item-address.js';
import { noteShape } from '../shape/known-shapes.js';
import { type ItemSource, RepositoryAssembler } from './repository-assembler.js';
import type { Definition } from '../shape/repository-options.js';
import type { Condition, Row, Store } from '../store/store.js';

type NestModuleRecord = NonNullable<ReturnType<ModulesContainer['get']>>;

/** The methods that a controller may override. */
export interface Hooks {
  scope(request: HttpRequest): unknown;
  beforeWrite(change: object): unknown;
  afterWrite(change: object): unknown;
}

/** One request to a repository's controller. */
export interface Call {
  readonly repository: Repository;
  readonly hooks: Hooks;
  readonly request: RequestContext;
  readonly scope: Condition | undefined;
}

/** One repository controller in one application. Its parts are made on first use, when the database is open. */
export class Repository implements TargetRepository, ItemSource {
  readonly items: RepositoryAssembler;
  private knownShape: EntityShape | undefined;
  private knownAssociations: Map<string, Association> | undefined;
  private knownModule: NestModuleRecord | undefined;
  private readonly routes = new Map<string, RouteKey>();
  private readonly addresses = new WeakMap<Route, ItemAddress>();

  constructor(
    readonly controller: Type,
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

  get address(): ItemAddress {
    return this.addressOf('findOne');
  }

  get associations(): ReadonlyMap<string, Association> {
    return (this.knownAssociations ??= new Map(
      [...this.shape.associations].map(([name, relation]) => {
        const { write = false, embed = false } = this.definition.options.associations![name]!;
        return [
          name,
          {
            name,
            relation,
            target: this.surroundings.targetFor(relation.target),
            write,
            embed,
            handlers: associationHandlers(name),
          },
        ];
      }),
    ));
  }

  /** A scope may also be a field of the instance, and only a request-scoped controller has none to look at. */
  get hasScope(): boolean {
    const wrapper = this.module.controllers.get(this.controller)!;
    return !wrapper.isDependencyTreeStatic() || this.overrides(wrapper.instance as Hooks, 'scope');
  }

  overrides(hooks: Hooks, name: keyof Hooks): boolean {
    return hooks[name] !== (prototypeChain(hooks).at(-2) as Hooks)[name];
  }

  /** Reads the entity's metadata, and says whether the database was open. */
  connect(database: unknown = this.findDatabase()): boolean {
    if (this.knownShape) return true;
    const { orm, type } = this.definition;
    const store = orm.open(database, type);
    if (store) noteShape(this.definition, (this.knownShape = new EntityShape(this.definition, store)));
    return !!store;
  }

  route(method: string): Route {
    let key = this.routes.get(method);
    if (!key) this.routes.set(method, (key = { controller: this.controller, method }));
    return this.surroundings.application.routes.get(key);
  }

  /** A link to a route whose path starts with the item's key. */
  linkTo(method: string, row: Row, rel: string): Link {
    return this.addressOf(method).link(row, rel);
  }

  /** The scope of this controller, for a request that another controller handles. */
  async scopeFor(request: RequestContext, http: HttpRequest): Promise<Condition | undefined> {
    const instance = await instanceSourceOf<Hooks>(this.module.controllers.get(this.controller)!)(
      (moduleRef) => contextIdOf(request.http, moduleRef),
    );
    return this.store.condition(await instance.scope(http), 'scope');
  }

  private addressOf(method: string): ItemAddress {
    const route = this.route(method);
    let address = this.addresses.get(route);
    if (!address)
      this.addresses.set(
        route,
        (address = new ItemAddress(route, this.shape.key, this.surroundings.application)),
      );
    return address;
  }

  private get module(): NestModuleRecord {
    const { modules } = this.surroundings.application;
    return (this.knownModule ??= [...modules.values()].find(({ controllers }) =>
      controllers.has(this.controller),
    )!);
  }

  private findDatabase(): unknown {
    const { options, orm } = this.definition;
    return this.module
      .getProviderByKey<ModuleRef>(ModuleRef)
      .instance.get(options.dataSource ?? orm.defaultToken, { strict: false });
  }
}
