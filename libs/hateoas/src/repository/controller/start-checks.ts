import { RequestMethod, type Type } from '@nestjs/common';
import { pagingNamesOf } from '../../core/paging/paging-names.js';
import { METHOD_METADATA, PATH_METADATA } from '../../nest/nest-internals.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import { handlerNamesOf, handlerOf } from '../../routes/route.js';
import { reservedParameters } from '../http/request-query.js';
import type { Repository } from '../reading/served-entity.js';
import { actionsOf } from '../shape/actions.js';
import { declaresKeys } from '../shape/body-shape.js';

/** Checks what needs the other controllers and the application's options. */
export function checkAgainstOthers(repository: Repository, { paging }: HateoasApplication): void {
  checkAssociations(repository);
  checkPaths(repository);
  const { definition, shape } = repository;
  const reserved = reservedParameters(pagingNamesOf(definition.paging, paging));
  const queries = [...shape.searches].map(([name, schema]) => [`searches.${name}.query`, schema] as const);
  for (const [option, { properties = {} }] of [
    ['filterable', shape.list.filterSchema] as const,
    ...queries,
  ]) {
    const taken = reserved.find((name) => Object.hasOwn(properties, name));
    if (taken) throw definition.checks.error(option, `names "${taken}", which is a query parameter already`);
  }
}

/** Checks what other decorators, and subclasses, have made of each `@Action()`. */
export function checkActions(controller: Type): void {
  const placeOf = (name: string): string =>
    [METHOD_METADATA, PATH_METADATA]
      .map((key) =>
        String(Reflect.getMetadata(key, handlerOf(controller, name) ?? {})).replace(/^\/|(?<=:)\w+/g, ''),
      )
      .join(' ');
  for (const { name, path, readSchema } of actionsOf(controller)) {
    readSchema();
    const refuse = (problem: string): never => {
      throw new Error(`@Action() on ${controller.name}.${name}: ${problem}`);
    };
    const handler = handlerOf(controller, name);
    if (!handler)
      refuse(
        'an override or a decorator has replaced the method. Put @Action() on the override, and above a decorator that wraps the method.',
      );
    if (
      Reflect.getMetadata(PATH_METADATA, handler!) !== path ||
      Reflect.getMetadata(METHOD_METADATA, handler!) !== RequestMethod.POST
    )
      refuse(
        'it makes the route itself. Take @Post() or the like off the method, and use the option "path".',
      );
    const rival = handlerNamesOf(controller).find(
      (other) => other !== name && placeOf(other) === placeOf(name),
    );
    if (rival) refuse(`${rival} has the route POST ${path} too. Give the action another "path".`);
  }
}

function checkAssociations({ definition: { checks, orm }, shape, associations }: Repository): void {
  const { bodyFields } = shape;
  for (const { name, relation, target, write, options } of associations.values()) {
    const type = relation.target.type.name;
    if (orm.hasRulesOfItsOwn && target.repository && target.repository.shape.store !== relation.target)
      throw checks.error(
        `associations.${name}`,
        `would read ${type} past the rules of its own controller's ${orm.option}. Give both the same one`,
      );
    const unknown = options.fields?.find(
      (field) =>
        !target.view.column(field) &&
        !target.view.isDerived(field) &&
        !target.store.subtypes.some(({ columns }) => columns.some((each) => each.name === field)),
    );
    if (unknown)
      throw checks.error(
        `associations.${name}.fields`,
        `names "${unknown}", which is hidden in ${type}, or is no column of it`,
      );
    if (options.create && !target.repository?.definition.options.create)
      throw checks.error(
        `associations.${name}.create`,
        `needs a RepositoryController(${type}) that has the option "create"`,
      );
    if (
      target.address ||
      !(write || bodyFields.some((field) => field.relation === relation && !declaresKeys(field)))
    )
      continue;
    throw checks.error(
      `associations.${name}`,
      `is written by URI, but no controller serves one ${type}. Add a RepositoryController(${type}), or @ExposesResourceFor(${type})`,
    );
  }
}

function checkPaths({ definition: { checks, filters }, shape, terms }: Repository): void {
  for (const path of shape.list.named.values()) {
    const { name, relations, columns } = path;
    const operators = [...filters.values()].flatMap((each) => (each.path === name ? each.operator : []));
    const refuse = (problem: string): never => {
      throw checks.error(operators.length > 0 ? 'filterable' : 'sortable', `names "${name}", but ${problem}`);
    };
    const listed = terms.associationsOn(path);
    const last = listed.at(-1);
    if (!last) continue;
    const { target } = last;
    const type = target.store.type.name;
    if (listed.length < relations.length)
      refuse(`no RepositoryController(${type}) lists the association "${relations[listed.length]!.name}"`);
    if (columns.length > 0 && !last.shows(columns[0]!))
      refuse(`the "fields" of the association "${last.name}" do not list "${columns[0]!.name}"`);
    const hasShownKey =
      target.key.length === 1 && target.view.column(target.key[0]!.name) && last.shows(target.key[0]!);
    if (columns.length === 0 && !target.address && !hasShownKey && operators.some((each) => each !== 'null'))
      refuse(`a client has neither a URI nor a key for one ${type}`);
  }
}
