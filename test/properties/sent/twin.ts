import { ForbiddenException } from '@nestjs/common';
import { collectionJson, halForms, uber } from 'nestjs-hateoas';
import { halXml } from 'nestjs-hateoas/xml';
import { deepCopy } from '../../support/interceptors.js';

export const HAL = 'application/hal+json';
export const mediaTypes = [halForms(), collectionJson(), uber(), halXml()];
export const TYPES = [HAL, ...mediaTypes.map(({ mediaType }) => mediaType)];

export const isObject = (value: any) => typeof value === 'object' && value !== null;

/** A document as its twin would send it: a collection as an array, and each embedded resource as a field. */
export function asTwin(value: any, itemsRel: string): any {
  if (Array.isArray(value)) return value.map((each) => asTwin(each, itemsRel));
  if (!isObject(value)) return value;
  const { _links, _embedded, ...fields } = value;
  if (_embedded?.[itemsRel] && !('id' in fields)) return asTwin(_embedded[itemsRel], itemsRel);
  return Object.fromEntries(
    Object.entries({ ...fields, ..._embedded }).map(([name, field]) => [name, asTwin(field, itemsRel)]),
  );
}

const eachRow = (change: (row: any) => any) =>
  function visit(value: any): any {
    if (Array.isArray(value)) return value.map(change);
    return value.data ? { ...value, data: visit(value.data) } : change(value);
  };

function everywhere(value: any, act: (object: any) => unknown) {
  if (!isObject(value)) return value;
  act(value);
  for (const field of Object.values(value)) everywhere(field, act);
  return value;
}

/**
 * Interceptors as applications write them. Most read before they act.
 * @param names the fields of a row: `secret` is also in the resources that it embeds under `one` and `many`
 */
export function interceptorsFor(
  type: any,
  { secret, owner, one, many, inner }: Record<'secret' | 'owner' | 'one' | 'many' | 'inner', string>,
) {
  const refuse = (isRefused: (row: any) => unknown) =>
    eachRow((row) => {
      if (isRefused(row)) throw new ForbiddenException();
      return row;
    });
  const inPlace = (act: (row: any) => unknown) => eachRow((row) => (act(row), row));
  const isOthers = (row: any) => row[owner] > 2000;
  return {
    logs: (result: any) => (JSON.stringify(result), result),
    deletes: inPlace((row) => delete row[secret]),
    'masks if set': inPlace((row) => row[secret] && (row[secret] = '***')),
    'tests the class': eachRow((row) => (row instanceof type ? { ...row, [secret]: undefined } : row)),
    'refuses a row': refuse(isOthers),
    'refuses for an embedded one': refuse((row) => row[one]?.id === 2),
    'refuses an empty list': refuse((row) => row[many]?.length === 0),
    'filters rows': (result: any) =>
      Array.isArray(result) ? result.filter((row) => !isOthers(row)) : result,
    'filters an embedded list': eachRow((row) => (row[many] ? { ...row, [many]: row[many].slice(1) } : row)),
    'reverses an embedded list in place': inPlace((row) => row[many]?.reverse()),
    'deletes in an embedded one': inPlace((row) => delete row[one]?.[inner]),
    'nulls an embedded one': eachRow((row) => (isOthers(row) && row[one] ? { ...row, [one]: null } : row)),
    'deletes at any depth': (result: any) =>
      everywhere(result, (each) => delete each[secret] && delete each[inner]),
    'masks at any depth': (result: any) =>
      deepCopy(result, (all) => all.map(([name, value]) => [name, name === inner ? '***' : value])),
    'goes through JSON': (result: any) => JSON.parse(JSON.stringify(result)),
    wraps: (data: any) => ({ data, at: 1 }),
  } satisfies Record<string, (result: any) => unknown>;
}

/** HAL has no way to embed `null`. */
export const withoutNull = (value: any, name: string) =>
  deepCopy(value, (all) => all.filter(([key, field]) => key !== name || field !== null));
