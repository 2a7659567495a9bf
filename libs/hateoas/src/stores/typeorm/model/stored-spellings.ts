import { And, type FindOperator, In, InstanceChecker, LessThan, MoreThanOrEqual, Not, Or } from 'typeorm';
import { instant } from '../../../repository/store/column-values.js';
import { type ColumnMetadata, transformerOf } from './describe-columns.js';
import type { Dialect } from '../../sql/dialect.js';

/** All that a database may hold for one value of JSON. */
interface Span {
  readonly from: Date | string;
  readonly below: Date | string;
}

/** A server has microseconds where JSON has none. SQLite compares times as text, with or without their last zeros. */
export function spanOf(value: unknown, column: ColumnMetadata, dialect: Dialect): Span | undefined {
  if (column.isArray) return undefined;
  if (isInstant(column)) {
    const date = instant(value);
    if (!date) return undefined;
    if (dialect !== 'sqlite') return { from: date, below: new Date(date.getTime() + 1) };
    return textSpan(date.toJSON().replace('T', ' ').slice(0, -1));
  }
  if (dialect !== 'sqlite' || column.type !== 'time' || typeof value !== 'string') return undefined;
  const [, minutes, seconds = '00', fraction = ''] =
    /^(\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?$/.exec(value) ?? [];
  return minutes ? textSpan(`${minutes}:${seconds}.${fraction.padEnd(6, '0')}`) : undefined;
}

/** For a transformer that gives midnight in UTC. TypeORM would take the day in the server's zone, which may be the one before. */
export function dayBehind(value: unknown, column: ColumnMetadata): string | undefined {
  const stored = column.type === 'date' && transformerOf(column)?.to(value);
  const [day, time] = (stored instanceof Date && stored.toJSON()?.split('T')) || [];
  return time === '00:00:00.000Z' ? day : undefined;
}

/** SQLite has no type for a UUID, and would mind its case. */
export function spellingsOf(value: unknown, column: ColumnMetadata, dialect: Dialect): unknown[] {
  const isUuid = column.type === 'uuid' || column.generationStrategy === 'uuid';
  return dialect === 'sqlite' && isUuid && typeof value === 'string'
    ? [...new Set([value, value.toLowerCase(), value.toUpperCase()])]
    : [value];
}

/** A search's condition on one column, reading its values as a filter does. */
export function searchedValue(condition: unknown, column: ColumnMetadata, dialect: Dialect): unknown {
  if (column.transformer) return condition;
  const operator = InstanceChecker.isFindOperator(condition) ? condition : undefined;
  const type = operator?.type ?? 'equal';
  const given: unknown = operator ? (operator.child ?? operator.value) : condition;
  const again = (each: unknown): FindOperator<unknown> =>
    searchedValue(each, column, dialect) as FindOperator<unknown>;
  if (type === 'not') return Not(again(given));
  if (type === 'and' || type === 'or') return (type === 'or' ? Or : And)(...(given as unknown[]).map(again));

  const values = type === 'in' || type === 'between' ? (given as unknown[]) : [given];
  const spans = values.map((each) => spanOf(each, column, dialect));
  if (spans.length === 0 || spans.includes(undefined)) {
    const spellings = values.flatMap((each) => spellingsOf(each, column, dialect));
    return (type === 'equal' || type === 'in') && spellings.length > values.length
      ? In(spellings)
      : condition;
  }
  const [{ from }, { below }] = [spans[0]!, spans.at(-1)!];
  const within = (span: Span): FindOperator<unknown> => And(MoreThanOrEqual(span.from), LessThan(span.below));
  switch (type) {
    case 'equal':
    case 'between':
      return within({ from, below });
    case 'in':
      return Or(...(spans as Span[]).map(within));
    case 'moreThan':
    case 'moreThanOrEqual':
      return MoreThanOrEqual(type === 'moreThan' ? below : from);
    case 'lessThan':
    case 'lessThanOrEqual':
      return LessThan(type === 'lessThan' ? from : below);
    default:
      return condition;
  }
}

function isInstant({ type }: ColumnMetadata): boolean {
  return type === Date || (typeof type === 'string' && /^(?:timestamp|datetime)/.test(type));
}

function textSpan(longest: string): Span {
  return { from: longest.replace(/\.?0*$/, '').replace(/(?<=\d\d:\d\d):00$/, ''), below: `${longest}~` };
}
