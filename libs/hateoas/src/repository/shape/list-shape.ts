import type { JsonSchema } from '../../schema/json-schema.js';
import type { Column } from '../store/column.js';
import type { Operator, Relation } from '../store/store.js';
import { columnSchema } from './column-schema.js';
import { EntityView, type HiddenNames } from './entity-view.js';
import type { Definition } from './repository-options.js';
import { isShownColumn } from './row-view.js';

/** Where a path such as `author.address.city` leads. */
export interface FieldPath {
  readonly name: string;
  readonly relations: readonly Relation[];
  /** The embedded classes, and then the column. None where the path ends at an association. */
  readonly columns: readonly Column[];
}

export interface OfferedFilter {
  readonly path: FieldPath;
  readonly operator: Operator;
}

const UNRANGED = new Set<Column['kind']>(['boolean', 'enum', 'binary']);

/** What a list may be filtered and sorted by. Making one throws where a path does not fit the entities. */
export class ListShape {
  /** By query parameter. */
  readonly filters: ReadonlyMap<string, OfferedFilter>;
  private readonly paths = new Map<string, FieldPath>();

  constructor(
    private readonly definition: Definition,
    private readonly view: EntityView,
    private readonly hiddenOf: HiddenNames,
  ) {
    const { filters, limits } = definition;
    this.filters = new Map(
      [...filters].map(([name, { path, operator }]) => [
        name,
        { path: this.usable('filterable', path, operator), operator },
      ]),
    );
    for (const name of limits.sortable) this.usable('sortable', name);
    for (const { property } of limits.defaultSort!) this.usable('paging.defaultSort', property);
  }

  /** All that the options name. */
  get named(): ReadonlyMap<string, FieldPath> {
    return this.paths;
  }

  get filterSchema(): JsonSchema {
    const properties = [...this.filters].map(([name, filter]) => [name, schemaOf(filter)] as const);
    return { type: 'object', properties: Object.fromEntries(properties) };
  }

  /** @param operator none for a sort */
  private usable(option: string, name: string, operator?: Operator): FieldPath {
    const refuse = (problem: string): never => {
      throw this.definition.checks.error(option, `names "${name}", which ${problem}`);
    };
    const path = this.paths.get(name) ?? this.follow(name, refuse);
    const column = path.columns.at(-1);
    if (!operator && column && !canWalk(column) && this.definition.paging.cursorParam)
      refuse('has no order for a cursor');
    const problem = misfit(column, operator);
    this.paths.set(name, path);
    return problem ? refuse(problem) : path;
  }

  private follow(name: string, refuse: (problem: string) => never): FieldPath {
    const [relations, columns]: [Relation[], Column[]] = [[], []];
    let { view } = this;
    const steps = name.split('.');
    for (const [index, step] of steps.entries()) {
      const { type, relations: declared } = view.store;
      if (relations.at(-1)?.isMany) refuse('leads through an association that has many members');
      const group = columns.at(-1);
      const isNamed = (each: { name: string }): boolean => each.name === step;
      const column = (group ? group.members : view.store.columns)?.find(isNamed);
      const relation = group ? undefined : declared.find(isNamed);
      // A property that is both holds the foreign key, unless the path goes on.
      if (column && (!relation || index === steps.length - 1)) {
        if (!(group ? isShownColumn(column) : view.column(step))) refuse(`is hidden in ${type.name}`);
        columns.push(column);
      } else if (relation) {
        relations.push(relation);
        view = new EntityView(relation.target, this.hiddenOf);
      } else refuse(`is no column of ${type.name}`);
    }
    const first = relations[0]?.name;
    if (first && !Object.hasOwn(this.definition.options.associations ?? {}, first))
      refuse(`needs "${first}" in the option "associations"`);
    return { name, relations, columns };
  }
}

export function canWalk({ isUnordered, isUnwalkable }: Column): boolean {
  return !isUnordered && !isUnwalkable;
}

export function holdsOneValue({ list, kind }: Column): boolean {
  return !list && kind !== 'json' && kind !== 'group';
}

/** @param column none for an association */
function misfit(column: Column | undefined, operator: Operator | undefined): string | undefined {
  if (operator === 'null' && column?.kind !== 'group') return undefined;
  const isEquality = operator === 'eq' || operator === 'ne';
  if (!column) return isEquality ? undefined : 'is an association. Name one of its columns';
  if (!holdsOneValue(column)) return 'holds no single value';
  if (operator === 'contains' || operator === 'startsWith')
    return column.kind === 'text' && !column.transformer
      ? undefined
      : `is not stored as plain text, as "${operator}" needs it`;
  if (!operator) return column.isUnordered ? 'has no order' : undefined;
  return !isEquality && (UNRANGED.has(column.kind) || column.isUnordered)
    ? `has no order for "${operator}"`
    : undefined;
}

function schemaOf({ path: { columns, relations }, operator }: OfferedFilter): JsonSchema {
  const column = columns.at(-1);
  const items: JsonSchema =
    operator === 'null'
      ? { type: 'boolean' }
      : column
        ? columnSchema(column)
        : referenceSchema(relations.at(-1)!);
  return { type: 'array', items: { ...items, nullable: false } };
}

/** Any unique column may be the key of the target's controller. */
function referenceSchema({ target }: Relation): JsonSchema {
  const hasNumericKey = target.columns.some(
    ({ name, kind }) => (kind === 'integer' || kind === 'bigint') && target.isUnique([name]),
  );
  return {
    ...(hasNumericKey ? { anyOf: [{ type: 'string' }, { type: 'integer' }] } : { type: 'string' }),
    description: `The URI or the key of one ${target.type.name}`,
  };
}
