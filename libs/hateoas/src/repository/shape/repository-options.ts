import { types } from 'node:util';
import type { InjectionToken, Type } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import { isPlainObject } from '../../core/model/type.js';
import { type Check, OptionChecks } from '../../core/options/option-checks.js';
import type { SortOrder } from '../../core/paging/pageable.js';
import type { PagingNames } from '../../core/paging/paging-names.js';
import { toLimits } from '../../paging/page-param.decorator.js';
import type { PageLimits } from '../../paging/parse-pageable.js';
import { inputCheck } from '../../schema/standard-schema.js';
import { type Operator, OPERATORS, type Orm, type Row } from '../store/store.js';
import type { Field, Path } from './path-types.js';

/** A class with class-validator rules, or a Standard Schema. */
export type Input = Type | object;

/**
 * Whether a write to this row is on offer. With `false` the form is hidden, and the write gets 409.
 * It may throw an `HttpException`, which then is the write's answer.
 */
// oxlint-disable-next-line typescript/no-explicit-any -- lets the function declare the request type of its adapter
export type RuleOf<T> = (row: Readonly<T>, request: any) => boolean;

export interface AssociationOptions<Where, Target> {
  /** The target's columns that are shown this way. A target with no repository and no assembler needs it. */
  fields?: Field<Target>[];
  /** Turns on its PUT, POST and DELETE. With `oneSided`, the target's update guards and hooks are not asked. */
  write?: boolean | 'oneSided';
  /** Always embeds its rows. */
  embed?: boolean;
  /** POST also creates a member, through the target's own controller. With `asTarget`, that is no update of this item. */
  create?: boolean | 'asTarget';
  /** The targets that this caller may reach this way, on top of the target's own rules. */
  // oxlint-disable-next-line typescript/no-explicit-any -- lets the function declare the request type of its adapter
  scope?(request: any): Where | undefined | Promise<Where | undefined>;
}

/** Nothing is written, filtered, sorted or followed unless it is listed here. */
export interface OptionsOf<T, Where, Associations> {
  /** The columns in an item's path, `['id']` by default. Together they must be unique. */
  key?: Field<T>[];
  /** Turns on POST, and names what it may write. */
  create?: Input;
  /** Turns on PUT and PATCH, and names what they may write. */
  update?: Input;
  /** PATCH also takes a JSON Patch. */
  jsonPatch?: boolean;
  /** Turns on DELETE. */
  remove?: boolean;
  /** The states in which an item may be changed, with its associations, and deleted. In others, their forms are hidden. */
  when?: { update?: RuleOf<T>; remove?: RuleOf<T> };
  /** Answers 428 to a change of an item that has no `If-Match`. */
  requireIfMatch?: boolean;
  /** Columns that are never shown: by any repository, in any model, or in either answer of `@Represent`. */
  hidden?: Field<T>[];
  /** Fields of a DTO that are validated and not stored. Hooks find them in `change.input`. */
  inputOnly?: string[];
  /** POST also takes an array, and creates all its items or none. */
  bulk?: boolean;
  /** The operators for each path. A list of paths means `eq` for each. */
  filterable?: Path<T>[] | { [P in Path<T>]?: readonly Operator[] };
  sortable?: Path<T>[];
  /** `count: false` gives slices, which have no total. So does `cursor`, with a cursor in place of a page number. */
  paging?: {
    defaultSize?: number;
    maxSize?: number;
    defaultSort?: SortOrder[];
    count?: boolean;
    cursor?: boolean;
  };
  associations?: Associations;
  // oxlint-disable-next-line typescript/no-explicit-any -- its type is that of `query`, which may be any schema
  searches?: Record<string, { query?: Input; where(query: any): Where }>;
  projections?: Record<string, Field<T>[]>;
  /** `write` is every route that changes something, and `read` all the others. `update` covers associations too. */
  decorators?: { [K in 'read' | 'write' | 'create' | 'update' | 'remove']?: MethodDecorator[] };
}

/** @internal What one call of `RepositoryController` says. */
export interface Definition {
  readonly type: Type;
  readonly options: OptionsOf<Row, unknown, Record<string, AssociationOptions<unknown, Row> | undefined>>;
  readonly key: readonly string[];
  readonly limits: PageLimits;
  /** Where its lists spell paging in another way than the application. */
  readonly paging: Partial<PagingNames>;
  /** By query parameter. */
  readonly filters: ReadonlyMap<string, { readonly path: string; readonly operator: Operator }>;
  readonly orm: Orm;
  /** Of its database. */
  readonly token: InjectionToken;
  /** Their errors name the entity. */
  readonly checks: OptionChecks;
}

/** @internal Checks all that can be checked without a database. */
export function define(type: Type, options: Definition['options'], orm: Orm): Definition {
  if (typeof type !== 'function')
    throw new TypeError(`RepositoryController takes an entity class, but got ${describeValue(type)}.`);
  const checks = new OptionChecks(`RepositoryController(${type.name})`);
  const flag = checks.boolean();
  const names = checks.listOf(checks.text());
  const anything: Check = () => undefined;
  const isFunction = checks.must('a function', (value) => typeof value === 'function');
  const input = inputCheck(checks);
  const group =
    (fields: Record<string, Check>): Check =>
    (value, name) => {
      checks.must('an object', isPlainObject)(value, name);
      checks.checkFields(value as object, fields, name);
    };
  const flagOr = (word: string): Check =>
    checks.must(`true, false or '${word}'`, (value) => typeof value === 'boolean' || value === word);
  const operators = checks.listOf(
    checks.must(`one of ${OPERATORS.join(', ')}`, (value) => OPERATORS.includes(value as Operator)),
  );
  const decorators = checks.listOf(isFunction);
  checks.checkFields(options, {
    [orm.option]: anything,
    key: names,
    create: input,
    update: input,
    jsonPatch: flag,
    remove: flag,
    when: (value, name) => {
      group({ update: ruleCheck(checks), remove: ruleCheck(checks) })(value, name);
      refuseUndefined(value as object, checks, 'when.');
    },
    requireIfMatch: flag,
    hidden: names,
    inputOnly: names,
    bulk: flag,
    filterable: (value, name) => (isPlainObject(value) ? checks.recordOf(operators) : names)(value, name),
    sortable: names,
    paging: group({
      defaultSize: anything,
      maxSize: anything,
      defaultSort: anything,
      count: flag,
      cursor: flag,
    }),
    associations: checks.recordOf(
      group({
        fields: names,
        write: flagOr('oneSided'),
        embed: flag,
        create: flagOr('asTarget'),
        scope: isFunction,
      }),
    ),
    searches: checks.recordOf(group({ query: input, where: anything })),
    projections: checks.recordOf(names),
    decorators: group({
      read: decorators,
      write: decorators,
      create: decorators,
      update: decorators,
      remove: decorators,
    }),
  });
  const token = (options as Record<string, InjectionToken | undefined>)[orm.option] ?? orm.defaultToken;
  if (!token) throw checks.error(orm.option, 'must be the token of a provider, but is undefined');
  const { key = ['id'], searches = {}, associations = {}, sortable = [] } = options;
  if (key.length === 0) throw checks.error('key', 'must name at least one column');
  for (const [name, search] of Object.entries(searches)) {
    isFunction((search as { where?: unknown }).where, `searches.${name}.where`);
    if (!/^[\w-]+$/.test(name) || name === 'self')
      throw checks.error(
        `searches.${name}`,
        'needs a name of letters, digits, "_" and "-", other than "self"',
      );
  }
  for (const [name, association] of Object.entries(associations)) {
    const relation = orm.declaredRelation(type, name);
    if (!relation) throw checks.error(`associations.${name}`, `is no relation that ${type.name} declares`);
    if (association?.create && !relation.isMany)
      throw checks.error(`associations.${name}.create`, 'needs an association that has many members');
    if (association?.create === 'asTarget' && association.write)
      throw checks.error(
        `associations.${name}.create`,
        `cannot be 'asTarget' beside "write", whose POST is an update of the ${type.name}. Take "write" out, or set create: true`,
      );
  }
  if (options.bulk && !options.create) throw checks.error('bulk', 'needs the option "create"');
  if (options.jsonPatch && !options.update) throw checks.error('jsonPatch', 'needs the option "update"');
  if (options.when?.remove && !options.remove) throw checks.error('when.remove', 'needs the option "remove"');
  const { cursor, count } = options.paging ?? {};
  if (cursor && count)
    throw checks.error('paging.count', 'cannot be true beside a cursor, which has no total');
  return {
    type,
    options,
    key,
    limits: toLimits({ ...options.paging, sortable }),
    paging: cursor ? { cursorParam: 'cursor' } : {},
    filters: filtersOf(options),
    orm,
    token,
    checks,
  };
}

/** @internal */
export function ruleCheck(checks: OptionChecks): Check {
  return checks.must(
    'a function that is not async',
    (value) => typeof value === 'function' && !types.isAsyncFunction(value),
  );
}

/** @internal Where two files import each other, a rule or a DTO may not exist yet. Nothing would then be checked. */
export function refuseUndefined(options: object, checks: OptionChecks, prefix = ''): void {
  const [name] = Object.entries(options).find(([, value]) => value === undefined) ?? [];
  if (name)
    throw checks.error(
      prefix + name,
      'is undefined. Declare it before the controller, or leave the option out',
    );
}

function filtersOf({ filterable = [] }: Definition['options']): Definition['filters'] {
  const listed = Array.isArray(filterable)
    ? filterable.map((path): [string, Operator[]] => [path, ['eq']])
    : Object.entries(filterable);
  return new Map(
    listed.flatMap(([path, operators = []]) =>
      operators.map(
        (operator) => [operator === 'eq' ? path : `${path}.${operator}`, { path, operator }] as const,
      ),
    ),
  );
}
