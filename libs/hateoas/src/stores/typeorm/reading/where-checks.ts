import { type EntityMetadata, type FindOperator, InstanceChecker, IsNull } from 'typeorm';
import { describeValue } from '../../../core/link/describe-value.js';
import { isSearchable } from '../../../core/model/model-search.js';
import { copyInstance, isPlainObject } from '../../../core/model/type.js';
import type { Row } from '../../../repository/store/store.js';
import type { Dialect } from '../../sql/dialect.js';
import { searchedValue } from '../model/stored-spellings.js';

/** A scope or a search that means to TypeORM what it says. */
export interface CheckedWhere {
  /** Alternatives. An empty list fits no row. */
  readonly anyOf: readonly Row[];
  /** Whether it names a relation, so that TypeORM joins a table. */
  hasJoins: boolean;
  /** Those of its `Raw` operators, which share one space of names in a query. */
  readonly parameters: [string, unknown][];
}

/**
 * TypeORM skips what it cannot use, by version and setting: `undefined`, `null`, an empty object, a number in place
 * of a relation. In a scope that would give every row, so there it is an error.
 */
export function checkWhere(
  where: unknown,
  metadata: EntityMetadata,
  purpose: 'scope' | 'search',
  dialect: Dialect,
): CheckedWhere | undefined {
  if (where === undefined) return undefined;
  const anyOf: Row[] = [];
  const checked: CheckedWhere = { anyOf, hasJoins: false, parameters: [] };
  const refuse = (path: string, problem: string): never => {
    throw new TypeError(`A ${purpose} of ${metadata.name} has ${problem}${path && ` at "${path}"`}.`);
  };
  const missing = (path: string, problem: string): undefined =>
    purpose === 'scope' ? refuse(path, problem) : undefined;

  const fields = (given: unknown, owner: EntityMetadata, prefix: string, path: string): Row => {
    if (!isSearchable(given) || Array.isArray(given))
      return refuse(path, `${describeValue(given)} in place of conditions`);
    const entries = Object.entries(given).map(
      ([key, value]) => [key, field(value, owner, prefix + key, path ? `${path}.${key}` : key)] as const,
    );
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  };

  const field = (value: unknown, owner: EntityMetadata, property: string, path: string): unknown => {
    if (value === null) return missing(path, 'null, where it needs a value or IsNull(),') ?? IsNull();
    const operands = operandsOf(value);
    if (operands.includes(undefined)) return missing(path, 'undefined');
    checked.parameters.push(...parametersIn(value));
    const relation = owner.findRelationWithPropertyPath(property);
    if (
      InstanceChecker.isFindOperator(value) ||
      (!relation && !owner.findEmbeddedWithPropertyPath(property))
    ) {
      // TypeORM adds a count of a to-many with AND, also to a list of alternatives.
      if (relation && !relation.isManyToOne && !relation.isOneToOneOwner)
        refuse(path, 'an operator in place of conditions');
      const column = relation ? undefined : owner.findColumnWithPropertyPathStrict(property);
      return column && purpose === 'search' ? searchedValue(value, column, dialect) : value;
    }
    checked.hasJoins ||= !!relation;
    const inner = [value]
      .flat()
      .map((each) =>
        relation
          ? fields(each, relation.inverseEntityMetadata, '', path)
          : fields(each, owner, `${property}.`, path),
      );
    if (inner.length === 0 || inner.some(isEmpty)) return missing(path, 'no condition');
    return Array.isArray(value) ? inner : inner[0];
  };

  anyOf.push(...[where].flat().map((each) => fields(each, metadata, '', '')));
  return anyOf.some(isEmpty) ? undefined : checked;
}

/** TypeORM applies a column's transformer to an operator in place, so each query needs a copy. */
export function copyWhere<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyWhere) as T;
  if (InstanceChecker.isFindOperator(value))
    return Object.assign(copyInstance(value), { _value: copyWhere(Reflect.get(value, '_value') as unknown) });
  return isPlainObject(value)
    ? (Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copyWhere(each)])) as T)
    : value;
}

function operatorsIn(value: unknown): FindOperator<unknown>[] {
  if (!InstanceChecker.isFindOperator(value)) return [];
  return [value, ...[value.child ?? (value.value as unknown)].flat().flatMap(operatorsIn)];
}

function parametersIn(value: unknown): [string, unknown][] {
  return operatorsIn(value).flatMap((each) =>
    each.child ? [] : Object.entries(each.objectLiteralParameters ?? {}),
  );
}

function operandsOf(value: unknown): unknown[] {
  const operators = operatorsIn(value).filter(({ child, useParameter }) => !child && useParameter);
  if (!InstanceChecker.isFindOperator(value)) return [value];
  return [...operators.flatMap((each) => each.value), ...parametersIn(value).map(([, each]) => each)];
}

function isEmpty(where: Row): boolean {
  return Object.keys(where).length === 0;
}

/** The values that every row under this condition has. */
export function valuesFixedBy({ anyOf }: CheckedWhere, metadata: EntityMetadata): Row {
  return anyOf.length === 1 ? fixedIn(anyOf[0]!, metadata, '') : {};
}

function fixedIn(where: Row, metadata: EntityMetadata, prefix: string): Row {
  const values: Row = {};
  for (const [name, given] of Object.entries(where)) {
    const value = withoutEqual(given);
    const relation = metadata.findRelationWithPropertyPath(prefix + name);
    if (metadata.findEmbeddedWithPropertyPath(prefix + name) && isPlainObject(value))
      values[name] = fixedIn(value, metadata, `${prefix}${name}.`);
    else if (!relation && isPlainValue(value)) values[name] = value;
    if (!relation?.isWithJoinColumn) continue;
    const key = relation.joinColumns.map(({ referencedColumn }) => {
      const { propertyName } = referencedColumn!;
      return [propertyName, withoutEqual(isPlainObject(value) ? value[propertyName] : value)] as const;
    });
    if (!key.every(([, each]) => isPlainValue(each))) continue;
    if (!relation.joinColumns.some(({ propertyName }) => propertyName === name))
      relation.joinColumns.forEach(({ propertyName }, at) => (values[propertyName] = key[at]![1]));
    else if (prefix === '') values[name] = Object.fromEntries(key);
  }
  return values;
}

function withoutEqual(value: unknown): unknown {
  return InstanceChecker.isFindOperator(value) && value.type === 'equal' ? value.value : value;
}

function isPlainValue(value: unknown): boolean {
  return value !== undefined && !InstanceChecker.isFindOperator(value) && !isSearchable(value);
}
