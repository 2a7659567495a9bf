import type { Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import type { Field } from '../model/generated-schema.js';
import type { Model } from '../model/model.js';
import { isEmpty, noRow } from '../model/where.js';
import { MODIFIERS } from './where-checks.js';

/** All the rows that a checked condition does not give. SQL's own NOT would drop those where it meets a NULL. */
export function allBut(where: Where, model: Model): Where {
  return isEmpty(where) ? noRow(model) : { NOT: definite(where, model, false) };
}

/** @param ifNull what a test of a NULL is to give */
function definite(where: Where, model: Model, ifNull: boolean): Where {
  const [[name, test] = []] = Object.entries(where) as [string, Row | null][];
  if (name === 'AND' || name === 'OR')
    return { [name]: (where[name] as Where[]).map((each) => definite(each, model, ifNull)) };
  if (name === 'NOT') return { NOT: definite(test!, model, !ifNull) };
  if (!test) return where;
  const link = model.links.get(name!);
  if (link) {
    if (test.is) return { [name!]: { is: definite(test.is as Where, link.target, ifNull) } };
    return test.isNot ? { [name!]: { isNot: definite(test.isNot as Where, link.target, !ifNull) } } : where;
  }
  const field = model.field(name!);
  const { DbNull } = model.connection.schema.runtime;
  const isNull = ({ name: each, type, isList }: Field, path?: unknown): Where => ({
    [each]: { ...(path !== undefined && { path }), equals: type === 'Json' && !isList ? DbNull : null },
  });
  const nulls = [
    ...(mayMeetNull(field, test) ? [isNull(field, test.path)] : []),
    ...referencedIn(test, model).flatMap((other) => (other.isOptional ? isNull(other) : [])),
  ];
  if (nulls.length === 0) return where;
  return ifNull ? { OR: [where, ...nulls] } : { AND: [where, ...nulls.map((each) => ({ NOT: each }))] };
}

/** The other fields of the row that a test compares with. */
function referencedIn(test: Row, model: Model): Field[] {
  return Object.values(test).flatMap((operand) => {
    const { modelName, name } = Object(operand) as { modelName?: unknown; name: string };
    return (modelName === model.name && model.fields.get(name)) || [];
  });
}

function mayMeetNull({ isOptional, isList }: Field, test: Row): boolean {
  const [operator, operand] = Object.entries(test).find(([key]) => !MODIFIERS.includes(key))!;
  const kind = (operand as { _getName?(): string } | null)?._getName?.();
  const asksForNull = operand === null || kind === 'DbNull' || kind === 'AnyNull';
  const isConstant = /^(?:in|notIn)$/.test(operator) && (operand as unknown[]).length === 0;
  return (!!isOptional || !!isList || 'path' in test) && !asksForNull && !isConstant;
}
