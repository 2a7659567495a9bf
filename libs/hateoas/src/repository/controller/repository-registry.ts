import { type AbstractHttpAdapter, ApplicationConfig } from '@nestjs/core';
import { Assemblers, registerAssembler } from '../../assemblers/assemblers.js';
import {
  assembledBy,
  type RepresentationModelAssembler,
} from '../../assemblers/representation-model-assembler.js';
import { prototypeChain, type Type } from '../../core/model/type.js';
import { lineageOf } from '../../core/relation/relation-names.js';
import { hookApplicationMiddleware } from '../../nest/hooks/application-middleware.js';
import { hookModuleMiddleware } from '../../nest/hooks/module-middleware.js';
import type { Patch } from '../../nest/hooks/patch.js';
import { hookRouteConflicts } from '../../nest/hooks/route-conflicts.js';
import { contentTypeOf } from '../../nest/http-request.js';
import { middlewareOf } from '../../nest/middleware-records.js';
import {
  APPLICATION,
  type DeclaredResult,
  type Feature,
  type HateoasApplication,
} from '../../request/hateoas-application.js';
import { currentRequest } from '../../request/request-context.js';
import { allGuardsOf } from '../../response/guards/route-guards.js';
import { AssociationTarget } from '../associations/association-target.js';
import { RouteInquiry } from '../associations/route-inquiry.js';
import { JSON_PATCH, MERGE_PATCH, URI_LIST } from '../http/request-body.js';
import { associationOpenings } from '../openings/association-openings.js';
import { groupOpenings } from '../openings/group-openings.js';
import { refuseOpenings } from '../openings/opening.js';
import { RouteChecks } from '../openings/route-checks.js';
import { Repository, type Surroundings } from '../reading/served-entity.js';
import { isSearchHandler } from '../shape/handler-names.js';
import { HiddenColumns } from '../shape/hidden-columns.js';
import type { Definition } from '../shape/repository-options.js';
import type { Orm, Store } from '../store/store.js';
import { noteOnlyParent } from '../writing/create-member.js';
import { JsonPatchRequest } from '../writing/json-patch-request.js';
import { areApart, controllerOf, DEFINITION } from './declared-target.js';
import { answerOtherMethods } from './other-methods.js';
import { checkAgainstOthers } from './start-checks.js';

let middlewarePatches: Patch[] | undefined;
let conflictHook: Promise<void> | undefined;

/** The repository controllers of one application. */
export class Repositories implements Feature, Surroundings {
  readonly inquiry: RouteInquiry;
  private readonly byController = new Map<unknown, Repository>();
  private readonly byType = new Map<Type, Repository[]>();
  private readonly unchecked = new Set<Repository>();
  private adapter: AbstractHttpAdapter | undefined;
  private hidesAny = false;
  private hiddenColumns: HiddenColumns | undefined;
  private readonly targets = new Map<Store, AssociationTarget>();

  private constructor(readonly application: HateoasApplication) {
    this.inquiry = new RouteInquiry(allGuardsOf(application));
    application.patches.push(
      ...(middlewarePatches ??= [hookModuleMiddleware(), hookApplicationMiddleware()]),
    );
  }

  static of(application: HateoasApplication): Repositories {
    const { features } = application;
    if (!features.has(Repositories)) features.set(Repositories, new Repositories(application));
    return features.get(Repositories) as Repositories;
  }

  add(controller: Type, generated: object, definition: Definition): void {
    const repository = new Repository(controller, generated, definition, this);
    this.byController.set(controller, repository);
    this.unchecked.add(repository);
    const { type, options } = definition;
    this.byType.set(type, [...(this.byType.get(type) ?? []), repository]);
    this.hidesAny ||=
      !!options.hidden?.length || Object.values(options.associations ?? {}).some((each) => each?.fields);
    if (controllerOf(type, this.application, definition.orm) === controller)
      registerAssembler(this.application.modules, repository.items);
  }

  get(controller: Function): Repository {
    const repository = this.byController.get(controller);
    if (repository) return repository;
    throw new Error(
      `${controller.name} is not registered. Add it to the controllers of a module that is not loaded lazily.`,
    );
  }

  readonly hiddenOf = (type: Type): ReadonlySet<string> =>
    new Set(
      prototypeChain(type)
        .flatMap((each) => this.byType.get(each as Type) ?? [])
        .flatMap(({ definition }) => definition.options.hidden ?? []),
    );

  assemblerFor(type: Type): RepresentationModelAssembler<unknown> | undefined {
    const assembler = this.assemblers.findIfAny(type);
    const assembled = assembler && assembledBy(assembler);
    const { names } = this.application;
    const ancestor = assembled && lineageOf(type).find((each) => names.isSame(each, assembled));
    const isOthers = ({ definition }: Repository): boolean =>
      areApart(type, ancestor || (assembled as Type), definition.orm);
    return assembler && ![...this.byController.values()].some(isOthers) ? assembler : undefined;
  }

  targetFor(store: Store, orm: Orm): AssociationTarget {
    if (!this.targets.has(store)) {
      const controller = controllerOf(store.type, this.application, orm);
      this.targets.set(
        store,
        new AssociationTarget(store, controller, this.byController.get(controller), this),
      );
    }
    return this.targets.get(store)!;
  }

  async beforeRoutes(): Promise<void> {
    if (!(this.application.config as Partial<ApplicationConfig>).getRouteConflictPolicy?.()) return;
    await (conflictHook ??= hookRouteConflicts(
      (controller, method) => Reflect.hasMetadata(DEFINITION, controller) && isSearchHandler(method),
    ));
  }

  start(adapter: AbstractHttpAdapter | undefined): void {
    this.adapter = adapter;
    this.checkAll([...this.unchecked].filter((each) => each.connect()));
    if (adapter)
      answerOtherMethods(
        adapter,
        this.application.routes,
        (controller) => this.byController.get(controller)?.definition,
      );
  }

  check(repository: Repository): void {
    if (this.unchecked.has(repository)) this.checkAll([repository]);
  }

  unusableAssemblers(type: Type): string[] {
    return this.assemblers.passedOver(type);
  }

  screen(result: object, declared?: DeclaredResult): object {
    if (!this.hidesAny) return result;
    this.hiddenColumns ??= new HiddenColumns(
      [...this.byController.values()].map(({ definition }) => definition),
      this.application.names,
    );
    return this.hiddenColumns.screen(result, declared);
  }

  parseAs(contentType: string, { method, path }: { method: string; path: string }): string | undefined {
    const label =
      contentType === MERGE_PATCH || contentType === JSON_PATCH
        ? 'application/json'
        : contentType === URI_LIST
          ? 'text/plain'
          : undefined;
    const { routes } = this.application;
    // A method that is off gets our 405, unless the adapter refuses its body first.
    const isOurs = (): boolean => {
      const own = routes.match(path, method);
      return (own.length > 0 ? own : routes.match(path)).some(({ route }) =>
        this.byController.has(route.controller),
      );
    };
    return label && isOurs() ? label : undefined;
  }

  beforeInterceptors(controller: Type, handler: string): Promise<void> | undefined {
    const request = currentRequest()!;
    const repository = contentTypeOf(request.http) === JSON_PATCH && this.byController.get(controller);
    const isPatch =
      repository && repository.definition.options.update && handler === repository.route('patch').name;
    return isPatch ? JsonPatchRequest.announce(repository, request) : undefined;
  }

  private checkAll(repositories: readonly Repository[]): void {
    const { application, adapter } = this;
    const checks = new RouteChecks(application, adapter ? middlewareOf(adapter) : []);
    for (const repository of repositories) {
      checkAgainstOthers(repository, application);
      noteOnlyParent(repository);
    }
    refuseOpenings(
      repositories.flatMap((repository) => [
        ...groupOpenings(repository, checks),
        ...[...repository.associations.values()].flatMap((each) =>
          associationOpenings(each, repository, this.byType, checks),
        ),
      ]),
    );
    for (const repository of repositories) this.unchecked.delete(repository);
  }

  private get assemblers(): Assemblers {
    const modules = [...this.application.modules.values()];
    return modules
      .find(({ providers }) => providers.has(APPLICATION))!
      .getProviderByKey<Assemblers>(Assemblers).instance;
  }
}
