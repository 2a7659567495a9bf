import { encodeAnyText, tryDecode } from '../core/link/uri-encoding.js';
import { variableSpelling } from '../core/link/uri-template.js';
import { entriesOf, uriText } from '../core/link/uri-value.js';
import { pagePairs } from '../core/paging/page-query.js';
import type { Pageable } from '../core/paging/pageable.js';
import { pagingNamesOf } from '../core/paging/paging-names.js';
import { linkError } from '../routes/link-error.js';
import { memberOf } from '../schema/json-schema.js';
import { parameterSchema } from '../schema/parameter-schema.js';
import { queryVariablesOf, toWire } from '../schema/query-variables.js';
import type { Expansion } from './expansion.js';

const MAX_NESTING = 16;
const EXPAND = 'expand';

export type QueryEntry = readonly [name: string, value: unknown];

/** The query with its `?`, from the handler's arguments and then the entries that `query()` added. */
export function expandQuery(expansion: Expansion, added: readonly QueryEntry[]): string {
  const { route, args, paging } = expansion;
  const pairsByName = new Map<string, string[]>();
  const offered = new Map<string, boolean>();
  const encode = (name: string, value: unknown): string[] => queryPairs(route.name, name, value);

  for (const parameter of route.queryParameters) {
    const value = args[parameter.index];
    if (value === null) continue;
    for (const { name, isList } of queryVariablesOf(parameter, paging)) offered.set(name, isList);
    if (value === undefined) continue;
    if (parameter.source === 'page') {
      const names = pagingNamesOf(parameter.paging, paging);
      for (const [name, pairs] of pagePairs(value as Pageable, names)) pairsByName.set(name, pairs);
      // A page that is given is complete, so its sort is no variable.
      if (names.sortParam) offered.delete(names.sortParam);
    } else if (parameter.name !== undefined) {
      pairsByName.set(
        parameter.name,
        encode(parameter.name, toWire(value, memberOf(parameterSchema(parameter), parameter.name))),
      );
    } else {
      // A whole query object also holds what other parameters name; those win.
      for (const [name, member] of entriesOf(toWire(value, parameterSchema(parameter)))) {
        if (member !== undefined && !pairsByName.has(name)) pairsByName.set(name, encode(name, member));
      }
    }
  }
  for (const [name, value] of added) {
    if (value === undefined) offered.set(name, offered.get(name) ?? false);
    else pairsByName.set(name, [...(pairsByName.get(name) ?? []), ...encode(name, value)]);
  }

  const pairs = [...pairsByName.values()].flat().join('&');
  const query = pairs && `?${pairs}`;
  const open =
    expansion.mode === 'template' ? [...offered].filter(([name]) => !isGiven(name, pairsByName)) : [];
  // It makes no template of a complete link, which a client may be using as a plain URL.
  const isTemplate = expansion.mode === 'template' && (expansion.templated || open.length > 0);
  if (isTemplate && route.offersExpand && !offered.has(EXPAND) && !pairsByName.has(EXPAND))
    open.push([EXPAND, true]);
  if (open.length === 0) return query;
  expansion.templated = true;
  return `${query}{${query ? '&' : '?'}${open.map(([name, isList]) => variableSpelling(name) + (isList ? '*' : '')).join(',')}}`;
}

/** Of a nested object, the leaves that were left off stay open. */
function isGiven(name: string, pairsByName: ReadonlyMap<string, string[]>): boolean {
  if (pairsByName.has(name)) return true;
  const pairs = pairsByName.get(name.split('[', 1)[0]!);
  return pairs !== undefined && pairs.some((pair) => tryDecode(pair.split('=', 1)[0]!) === name);
}

/** The encoded `name=value` pairs of one parameter. */
export function queryPairs(target: string, name: string, value: unknown): string[] {
  try {
    return toPairs(encodeAnyText(name), value, 0);
  } catch (cause) {
    throw linkError(target, `in query parameter "${name}", ${(cause as Error).message}.`, cause);
  }
}

function toPairs(key: string, value: unknown, depth: number): string[] {
  if (value == null) return [];
  const text = uriText(value);
  if (text !== undefined) return [`${key}=${encodeAnyText(text)}`];
  if (depth === MAX_NESTING)
    throw new TypeError(`the value is circular or nested more than ${MAX_NESTING} deep`);
  if (Array.isArray(value) || value instanceof Set) {
    return [...(value as Iterable<unknown>)].flatMap((member, index) =>
      toPairs(member == null || uriText(member) !== undefined ? key : `${key}[${index}]`, member, depth + 1),
    );
  }
  return entriesOf(value).flatMap(([name, member]) =>
    toPairs(`${key}[${encodeAnyText(name)}]`, member, depth + 1),
  );
}
