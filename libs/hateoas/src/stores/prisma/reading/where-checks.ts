import { describeValue } from '../../../core/link/describe-value.js';
import { isSearchable } from '../../../core/model/model-search.js';
import { instant } from '../../../repository/store/column-values.js';
import { Refusal } from '../../../repository/store/refusal.js';
import type { Row } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import { isFineTime, spanOf, timeKindOf } from '../model/field-values.js';
import type { Field } from '../model/generated-schema.js';
import type { Link, Model } from '../model/model.js';
import { allOf, anyOf, isEmpty, noRow } from '../model/where.js';

/** The members of a field's condition that only say how to read the others. */
export const MODIFIERS = ['mode', 'path'];

type Purpose = 'scope' | 'search' | 'extension';

/**
 * Prisma passes over what it cannot use: `undefined`, an empty object, an `OR: []` inside another condition.
 * In a scope that would give every row, so there the first two are errors.
 * The result has one test in each object, and says `is`, `equals` and `NOT` wherever they are meant.
 */
export function checkWhere(where: unknown, model: Model, purpose: Purpose): Where | undefined {
  const checked = where === undefined ? {} : new WhereCheck(model, purpose).conditions(where, model, '');
  return isEmpty(checked) ? undefined : checked;
}

class WhereCheck {
  constructor(
    private readonly root: Model,
    private readonly purpose: Purpose,
  ) {}

  conditions(given: unknown, model: Model, path: string): Where {
    if (!isFields(given)) return this.refuse(path, `${describeValue(given)} in place of conditions`);
    return this.each(given, path, (name, value, at) => {
      if (name === 'AND' || name === 'OR' || name === 'NOT') return this.combined(name, value, model, at);
      const [link, field] = [model.links.get(name), model.fields.get(name)];
      if (link) return this.ofRelation(value, link, at);
      if (!field) return this.refuse(at, `a field that ${model.name} does not have`);
      if (value === null && !field.isOptional && !field.isList)
        return this.purpose === 'scope' ? this.refuse(at, 'null, which that field never is,') : noRow(model);
      return this.ofField(value, field, model, at);
    });
  }

  private combined(name: string, value: unknown, model: Model, path: string): Where {
    const parts = [value].flat().map((each) => this.conditions(each, model, path));
    if (name === 'AND') return allOf(parts);
    if (parts.some(isEmpty)) this.missing(path, 'no condition');
    const given = parts.filter((each) => !isEmpty(each));
    return name === 'OR' ? anyOf(model, given) : allOf(given.map((each) => ({ NOT: each })));
  }

  private ofRelation(value: unknown, { name, isMany, target }: Link, path: string): Where {
    if (value === null && !isMany) return { [name]: { is: null } };
    if (!isFields(value)) return this.refuse(path, `${describeValue(value)} in place of conditions`);
    if (isEmpty(value)) return this.missing(path, 'no condition');
    if (!isMany && !Object.keys(value).every((key) => key === 'is' || key === 'isNot')) {
      const inner = this.conditions(value, target, path);
      return isEmpty(inner) ? this.missing(path, 'no condition') : { [name]: { is: inner } };
    }
    return this.each(value, path, (operator, given, at) => {
      if (isMany && !['some', 'every', 'none'].includes(operator))
        this.refuse(at, 'a name other than some, every and none');
      const inner = given === null && !isMany ? null : this.conditions(given, target, at);
      if (!inner || isMany || !isEmpty(inner)) return { [name]: { [operator]: inner } };
      // It still asks whether there is such a row.
      return { [name]: { [operator]: { NOT: noRow(target) } } };
    });
  }

  /** Under `not`, Prisma negates each test by itself. */
  private ofField(value: unknown, field: Field, model: Model, path: string, isNegated = false): Where {
    const entries = Object.entries(isFields(value) ? value : { equals: value });
    const modifiers = Object.fromEntries(
      entries.filter(([key, each]) => MODIFIERS.includes(key) && isGiven(each)),
    );
    const tests = entries.filter(([key]) => !Object.hasOwn(modifiers, key));
    if (tests.length === 0) return this.missing(path, 'no condition');
    return this.each(Object.fromEntries(tests), path, (operator, operand, at) => {
      if (operator === 'not' && isNegated) this.refuse(at, 'a second "not", which Prisma may pass over,');
      if (operator === 'not' && field.type !== 'Json' && (isFields(operand) || field.type === 'DateTime'))
        return this.ofField(
          isFields(operand) ? { ...modifiers, ...operand } : operand,
          field,
          model,
          at,
          true,
        );
      const isTime = this.purpose === 'search' && field.type === 'DateTime' && !field.isList;
      const read = isTime ? asTimes(operand, field) : operand;
      const isFine = isTime && isFineTime(field, model.dialect);
      const test = (isFine && inMilliseconds(operator, read, field, model)) || {
        [field.name]: { ...modifiers, [operator]: read },
      };
      return isNegated ? { NOT: test } : test;
    });
  }

  private each(given: Row, path: string, check: (key: string, value: unknown, path: string) => Where): Where {
    return allOf(
      Object.entries(given).map(([key, value]) => {
        const at = path ? `${path}.${key}` : key;
        return isGiven(value) ? check(key, value, at) : this.missing(at, 'undefined');
      }),
    );
  }

  private missing(path: string, problem: string): Where {
    return this.purpose === 'scope' ? this.refuse(path, problem) : {};
  }

  private refuse(path: string, problem: string): never {
    const subject = this.purpose === 'extension' ? 'An extension' : `A ${this.purpose}`;
    throw new TypeError(`${subject} of ${this.root.name} has ${problem}${path && ` at "${path}"`}.`);
  }
}

/** A search reads the text of a time as a filter does. */
function asTimes(operand: unknown, field: Field): unknown {
  if (Array.isArray(operand)) return operand.map((each) => asTimes(each, field));
  if (typeof operand !== 'string') return operand;
  const time = instant(operand) ?? (timeKindOf(field) === 'time' && instant(`1970-01-01T${operand}`));
  if (time) return time;
  throw new Refusal('value', []);
}

/** A test of a column with microseconds, by the time that a GET shows. None for any other operator. */
export function inMilliseconds(
  operator: string,
  operand: unknown,
  field: Field,
  model: Model,
): Where | undefined {
  const times = [operand].flat().map(instant);
  if (times.includes(undefined)) return undefined;
  const spans = (times as Date[]).map((time) => spanOf(time, field));
  const within = (): Where =>
    anyOf(
      model,
      spans.map((span) => ({ [field.name]: span })),
    );
  const [{ gte, lt } = { gte: undefined }] = spans;
  switch (operator) {
    case 'equals':
    case 'in':
      return within();
    case 'notIn':
      return { NOT: within() };
    case 'gt':
      return lt ? { [field.name]: { gte: lt } } : noRow(model);
    case 'lte':
      return lt ? { [field.name]: { lt } } : { OR: [{ [field.name]: { lte: gte } }, within()] };
    default:
      return undefined;
  }
}

/** Prisma's own values are instances: a Decimal, a kind of null, a reference to a field. A DTO may be one too. */
function isFields(value: unknown): value is Row {
  return (
    isSearchable(value) &&
    !Array.isArray(value) &&
    !['toFixed', '_getName', 'modelName'].some((key) => key in value && !isPlain(value))
  );
}

function isPlain(value: object): boolean {
  return Reflect.getPrototypeOf(Reflect.getPrototypeOf(value) ?? Object.prototype) === null;
}

/** `Prisma.skip` stands for `undefined`. */
function isGiven(value: unknown): boolean {
  return value !== undefined && !(isSearchable(value) && 'ifUndefined' in value && !isPlain(value));
}

/** The values that every row under a checked condition has. */
export function valuesFixedBy(where: Where, model: Model): Row {
  const [[name, test] = []] = Object.entries(where) as [string, Row][];
  if (name === 'AND')
    return Object.assign({}, ...(where.AND as Where[]).map((each) => valuesFixedBy(each, model))) as Row;
  const [link, field] = [model.links.get(name!), model.fields.get(name!)];
  if (link?.holder === 'self' && test!.is) {
    const fixed = valuesFixedBy(test!.is as Where, link.target);
    const isWhole = link.theirs.every((each) => each in fixed);
    return isWhole ? Object.fromEntries(link.own.map((own, at) => [own, fixed[link.theirs[at]!]])) : {};
  }
  const isValue = field && field.type !== 'Json' && test!.equals != null && Object.keys(test!).length === 1;
  return isValue && !('modelName' in Object(test!.equals)) ? { [name!]: test!.equals } : {};
}
