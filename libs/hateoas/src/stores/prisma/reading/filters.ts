import type { Filter } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import { rangeOf } from '../model/describe-columns.js';
import { isFineTime } from '../model/field-values.js';
import type { Model } from '../model/model.js';
import { allBut } from './negation.js';
import { stepsOf, through } from './paths.js';
import { holdsText } from './text-filter.js';
import { anyOf, isNotNull, isNull, isOneOf, noRow } from '../model/where.js';
import { inMilliseconds } from './where-checks.js';

const known = new WeakMap<Filter, Promise<Where>>();

/** A page and its total share it, since making it may take a query. */
export function filterWhere(filter: Filter, model: Model): Promise<Where> {
  if (!known.has(filter)) known.set(filter, whereOf(filter, model));
  return known.get(filter)!;
}

async function whereOf({ via, fields, operator, values }: Filter, model: Model): Promise<Where> {
  const steps = await stepsOf(via);
  const last = steps.at(-1)?.link.target ?? model;
  const [name = ''] = fields;
  if (operator === 'eq') return through(steps, isOneOf(last, fields, values));
  if (operator === 'ne') return allBut(through(steps, isOneOf(last, fields, values)), model);
  const tests: Where[] = [];
  for (const [value] of values) {
    if (operator === 'null') {
      const hasValue = through(steps, isNotNull(last, name));
      tests.push(!value ? hasValue : steps.length === 0 ? isNull(model, name) : allBut(hasValue, model));
    } else if (operator === 'contains' || operator === 'startsWith')
      tests.push(await holdsText(last, name, value as string, operator));
    else tests.push(withinBound(last, name, operator, last.valueOf(name, value)));
  }
  return operator === 'null' ? anyOf(model, tests) : through(steps, anyOf(last, tests));
}

function withinBound(model: Model, name: string, operator: string, value: unknown): Where {
  const field = model.field(name);
  if (field.type === 'Int') {
    // The database would refuse a bound that the column could not hold.
    const [least, most] = rangeOf(field.native?.[0] ?? '', model.dialect);
    const [isBelow, isAbove] = [(value as number) < least, (value as number) > most];
    if (isBelow || isAbove)
      return isBelow === operator.startsWith('g') ? isNotNull(model, name) : noRow(model);
  }
  const isFine = isFineTime(field, model.dialect);
  return (isFine && inMilliseconds(operator, value, field, model)) || { [name]: { [operator]: value } };
}
