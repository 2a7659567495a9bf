import type { AbstractHttpAdapter } from '@nestjs/core';
import { Assemblers, registerAssembler } from '../../assemblers/assemblers.js';
import type { Type } from '../../core/model/type.js';
import { APPLICATION, type Feature, type HateoasApplication } from '../../request/hateoas-application.js';
import { AssociationTarget, type Surroundings } from '../associations/association-target.js';
import { controllerOf } from './declared-target.js';
import { answerOtherMethods } from './other-methods.js';
import { ReadGuards } from '../associations/read-guards.js';
import type { Definition } from '../shape/repository-options.js';
import { Repository } from '../reading/served-entity.js';
import { MERGE_PATCH, URI_LIST } from '../http/request-body.js';
import { reservedParameters } from '../http/request-query.js';
import type { Store } from '../store/store.js';

/** The repository controllers of one application. */
export class Repositories implements Feature, Surroundings {
  readonly guards: ReadGuards;
  private readonly byController = new Map<unknown, Repository>();
  private readonly targets = new Map<Store, AssociationTarget>();

  private constructor(readonly application: HateoasApplication) {
    this.guards = new ReadGuards(application);
  }

  static of(application: HateoasApplication): Repositories {
    const { features } = application;
    if (!features.has(Repositories)) features.set(Repositories, new Repositories(application));
    return features.get(Repositories) as Repositories;
  }

  add(controller: Type, definition: Definition): void {
    const repository = new Repository(controller, definition, this);
    this.byController.set(controller, repository);
    if (controllerOf(definition.type, this.application.routes) === controller)
      registerAssembler(this.application.modules, repository.items);
  }

  get(controller: Function): Repository {
    const repository = this.byController.get(controller);
    if (repository) return repository;
    throw new Error(
      `${controller.name} is not registered. Add it to the controllers of a module that is not loaded lazily.`,
    );
  }

  assemblers(): Assemblers {
    const modules = [...this.application.modules.values()];
    return modules
      .find(({ providers }) => providers.has(APPLICATION))!
      .getProviderByKey<Assemblers>(Assemblers).instance;
  }

  targetFor(store: Store): AssociationTarget {
    if (!this.targets.has(store)) {
      const controller = controllerOf(store.type, this.application.routes);
      this.targets.set(
        store,
        new AssociationTarget(store, controller, this.byController.get(controller), this),
      );
    }
    return this.targets.get(store)!;
  }

  start(adapter: AbstractHttpAdapter | undefined): void {
    for (const repository of this.byController.values()) if (repository.connect()) this.check(repository);
    if (adapter)
      answerOtherMethods(adapter, this.application.routes, (controller) => this.byController.has(controller));
  }

  parseAs(contentType: string, { method, path }: { method: string; path: string }): string | undefined {
    const label =
      contentType === MERGE_PATCH ? 'application/json' : contentType === URI_LIST ? 'text/plain' : undefined;
    const isOurs = (): boolean =>
      this.application.routes
        .match(path, method)
        .some(({ route }) => this.byController.has(route.controller));
    return label && isOurs() ? label : undefined;
  }

  /** What needs the other controllers and the application's options. */
  private check({ definition: { checks }, shape, associations }: Repository): void {
    const bodyFields = [shape.create, shape.update].flatMap((body) => [...(body?.fields.values() ?? [])]);
    for (const { name, relation, target, write } of associations.values()) {
      if (target.address || !(write || bodyFields.some((field) => field.relation === relation))) continue;
      const type = relation.target.type.name;
      throw checks.error(
        `associations.${name}`,
        `is written by URI, but no controller serves one ${type}. Add a RepositoryController(${type}), or @ExposesResourceFor(${type})`,
      );
    }
    const queries = [...shape.searches].map(([name, schema]) => [`searches.${name}.query`, schema] as const);
    for (const [option, { properties = {} }] of [['filterable', shape.filterSchema] as const, ...queries]) {
      const taken = reservedParameters(this.application.paging).find((name) =>
        Object.hasOwn(properties, name),
      );
      if (taken) throw checks.error(option, `names "${taken}", which is a query parameter already`);
    }
  }
}
