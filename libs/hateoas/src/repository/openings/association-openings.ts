import { attempt } from '../../core/attempt.js';
import { groupBy } from '../../core/group-by.js';
import { memoize } from '../../core/memoize.js';
import type { Type } from '../../core/model/type.js';
import { exposedControllers, itemRoutesOf } from '../../linking/exposed-resources.js';
import { HateoasApplication } from '../../request/hateoas-application.js';
import { Route } from '../../routes/route.js';
import { AssociationTarget } from '../associations/association-target.js';
import { Association } from '../associations/association.js';
import { hasOtherInterceptors } from '../associations/route-serializers.js';
import { Repository } from '../reading/served-entity.js';
import { type BodyShape, namesLink } from '../shape/body-shape.js';
import { OtherEnd } from '../writing/other-end.js';
import { listed, type Opening, requestLine } from './opening.js';
import { describeCheck, type RouteCheck, RouteChecks } from './route-checks.js';
import { wrappersOf } from '../shape/handler-names.js';

/** The kinds of check that only their own route can run. */
const UNASKED = ['middleware', 'interceptor'] as const;

/** Such checks, and the names of other code. */
type Unasked = readonly (RouteCheck | string)[];

/** Where an association would pass by what protects its target on the target's own routes. */
export function associationOpenings(
  association: Association,
  repository: Repository,
  byType: ReadonlyMap<Type, readonly Repository[]>,
  checks: RouteChecks,
): Opening[] {
  const { name, options, target, handlers } = association;
  const { controller, surroundings } = repository;
  const { type } = target.store;
  const isShaped = !!target.repository || !!attempt(() => surroundings.assemblerFor(type));
  const openings = isShaped || options.fields ? [] : [allColumns(association, repository)];
  if (options.scope) return openings;

  const note = (route: Route, verb: string, unasked: Unasked, steps: readonly string[]): void => {
    const names = unasked.map((each) => (typeof each === 'string' ? each : describeCheck(each)));
    if (names.length === 0) return;
    const hasMiddleware = unasked.some((each) => typeof each !== 'string' && each.kind === 'middleware');
    const cure = [
      `Say which rows a caller may read and link this way: associations: { ${name}: { scope: (request) => ({ /* a condition on ${type.name} */ }) } }`,
      'Write scope: () => undefined only if that is all of them.',
      ...steps,
      ...(hasMiddleware
        ? [
            `Middleware no longer counts if it runs here too, as a login should: forRoutes(${controller.name})`,
          ]
        : []),
    ];
    const problem = `${requestLine(route)} would ${verb} rows of ${type.name} without ${listed(names)}, which the library cannot run there.`;
    openings.push({ controller, problem, cure: cure.join('\n  ') });
  };
  const hiding = `A scope still shows the columns ${columnsOf(target).join(', ')}. If that code hides or masks one, also ${fieldsLine(association)}`;
  note(
    repository.route(handlers.get),
    'show',
    unaskedOnReads(association, repository, checks),
    isShaped && !options.fields ? [hiding] : [],
  );
  const moving = [
    'If that code checks who may write, also move its check into a guard or beforeWrite, which do run there.',
  ];
  if (options.create) {
    const add = repository.route(handlers.add);
    note(
      add,
      'create',
      checks.lacked((target.repository as Repository).route('create'), [add], UNASKED),
      moving,
    );
  }
  const writers = writersOf(association, repository);
  const writes = [
    ...unaskedOnWrites(association, repository, writers, checks),
    ...otherWriters(association, byType.get(type) ?? []),
  ];
  if (writers[0]) note(writers[0], 'link and unlink', writes, moving);
  return isShaped && !target.address && !options.fields
    ? [...openings, ...unknownController(association, repository, byType)]
    : openings;
}

function columnsOf({ store, view }: AssociationTarget): string[] {
  return store.columns.map(({ name }) => name).filter((name) => view.column(name));
}

/** It suggests the key alone, which is no secret. */
function fieldsLine({ name, target }: Association): string {
  const key = target.store.primaryKey.filter((each) => target.view.column(each));
  return `list the columns to show: associations: { ${name}: { fields: [${key.map((each) => `'${each}', `).join('')}…] } }`;
}

function allColumns(association: Association, repository: Repository): Opening {
  const { target, handlers } = association;
  const { store } = target;
  const unusable = repository.surroundings.unusableAssemblers(store.type);
  const assemblers =
    unusable.length > 0
      ? `It cannot use ${listed(unusable)}: an assembler must call super(${store.type.name}), be the only one, and not be request-scoped`
      : 'It has no assembler';
  const rows = target.address
    ? ''
    : `\n  No guard of another controller protects those rows, unless it has @ExposesResourceFor(${store.type.name}).`;
  return {
    controller: repository.controller,
    problem: `${requestLine(repository.route(handlers.get))} would show every column of ${store.type.name}: ${columnsOf(target).join(', ')}. ${store.type.name} has no repository. ${assemblers}.`,
    cure: `To close that, ${fieldsLine(association)}${rows}`,
  };
}

/** Any hand-written item may be the target's own route, whose handler may refuse a row, or hide more than the assembler. */
function unknownController(
  association: Association,
  repository: Repository,
  byType: ReadonlyMap<Type, readonly Repository[]>,
): Opening[] {
  const { application } = repository.surroundings;
  const { routes } = application;
  const repositories = [...byType.values()].flat().map(({ controller }) => controller);
  const known = new Set([...exposedControllers(application).values(), ...repositories]);
  const others = routes.controllers.filter(
    (each) => !known.has(each) && itemRoutesOf(routes.of(each)).length > 0,
  );
  if (others.length === 0) return [];
  const type = association.target.store.type.name;
  const examples = others
    .slice(0, 3)
    .map(({ name }) => name)
    .join(' or ');
  return [
    {
      controller: repository.controller,
      problem: `${requestLine(repository.route(association.handlers.get))} would show rows of ${type} without the checks of their own route. No controller says that it serves ${type}, but one such as ${examples} may.`,
      cure: `Put @ExposesResourceFor(${type}) on the controller that does.\n  If none does, ${fieldsLine(association)}`,
    },
  ];
}

function unaskedOnReads(
  { target, handlers }: Association,
  repository: Repository,
  checks: RouteChecks,
): Unasked {
  const { application } = repository.surroundings;
  const item = target.address?.route;
  if (!item) {
    const exposed = exposedControllers(application);
    return target.store.subtypes
      .flatMap(({ type }) => exposed.get(type) ?? exposed.get(application.names.collectionRel(type)) ?? [])
      .map(({ name }) => `the rules of ${name}`);
  }
  const handWritten = target.repository ? rivalOf(item, application) : item;
  const own = ['list', 'findOne', handlers.get].map((method) => repository.route(method));
  return [
    ...(handWritten ? [`the handler ${handWritten.name}`] : []),
    ...checks.lacked(item, own, UNASKED),
    // It is asked in a context of its own, whose providers no interceptor has filled.
    ...((target.repository as Repository | undefined)?.isRequestScoped &&
    hasOtherInterceptors(item, application)
      ? ['what interceptors put into request-scoped providers']
      : []),
  ];
}

/** The routes of this controller that can change the link. */
function writersOf(association: Association, repository: Repository): Route[] {
  const { write, relation } = association;
  const { create, update } = repository.shape;
  const own = OtherEnd.ofOwner(association, repository);
  const hasLink = (body: BodyShape | undefined): boolean =>
    [...(body?.fields.values() ?? [])].some((field) => namesLink(field, relation));
  return [
    ...(write
      ? [own?.routeFor(true) ?? repository.route(association.handlers.set), own?.routeFor(false)]
      : []),
    hasLink(create) && repository.route('create'),
    hasLink(update) && repository.route('patch'),
  ].filter((route) => !!route);
}

function unaskedOnWrites(
  association: Association,
  repository: Repository,
  writers: readonly Route[],
  checks: RouteChecks,
): Unasked {
  const { relation } = association;
  const target = association.target.repository as Repository | undefined;
  const end = OtherEnd.ofTarget(association, repository);
  const theirs = [end?.routeFor(true), end?.routeFor(false)].filter((route) => !!route);
  const overridden = (['patch', 'replace'] as const).filter((method) => end && target?.declares(method));
  const patch = end && target?.definition.options.update ? [target.route('patch')] : [];
  const isUnshared = (wrapper: unknown): boolean =>
    !writers.every(({ handler }) => wrappersOf(handler!).includes(wrapper));
  const removal =
    relation.deletesOrphans && target?.definition.options.remove ? [target.route('remove')] : [];
  return [
    ...(target ? [] : theirs.map(({ name }) => `the handler ${name}`)),
    ...overridden.map((method) => `the handler ${target!.controller.name}.${method}`),
    ...[...new Set([...patch, ...(end?.association ? theirs : [])])]
      .filter(({ handler }) => wrappersOf(handler!).some(isUnshared))
      .map(({ name }) => `the decorator around ${name}`),
    ...[...theirs, ...removal].flatMap((route) => checks.lacked(route, writers, UNASKED)),
  ];
}

/** Only the controller that links lead to is asked, and an entity may have a second, as for administrators. */
function otherWriters({ options, relation, target }: Association, ofTarget: readonly Repository[]): string[] {
  const canWrite = ({ definition }: Repository): boolean =>
    (relation.holder === 'target' && !!definition.options.update) ||
    !!definition.options.associations?.[relation.inverse?.name ?? '']?.write;
  return ofTarget
    .filter((each) => options.write === true && each !== target.repository && canWrite(each))
    .map(({ controller }) => `the rules of ${controller.name}`);
}

const placeOf = ({ variants: [first], hosts }: Route): string =>
  [first!.pattern.shape, first!.version, ...hosts].join(' ');

const readsByPlace = memoize((routes: readonly Route[]) =>
  groupBy(
    routes.filter((route) => route.answers('GET')),
    placeOf,
  ),
);

/** A route that Nest binds first at the same path takes the requests. */
function rivalOf(item: Route, { routes }: HateoasApplication): Route | undefined {
  const first = readsByPlace(routes.routes).get(placeOf(item))?.[0];
  return first?.controller === item.controller ? undefined : first;
}
