import fc from 'fast-check';
import { TRACE } from './results.js';

type Change = (value: any) => any;
const isObject = (value: any) => typeof value === 'object' && value !== null;

/** Copies at every depth, and carries the trace along. */
const copying = (change = (entries: [string, any][]) => entries): Change =>
  function copy(value): any {
    if (Array.isArray(value)) return value.map(copy);
    if (!isObject(value)) return value;
    const fields = Object.fromEntries(
      change(Object.entries(value)).map(([key, field]) => [key, copy(field)]),
    );
    return TRACE in value ? { ...fields, [TRACE]: value[TRACE] } : fields;
  };
const dropping = (name: string) => copying((entries) => entries.filter(([key]) => key !== name));
const replacing = (name: string, change: Change) =>
  copying((entries) => entries.map(([key, field]) => [key, key === name ? change(field) : field]));
const renaming = (rename: (key: string) => string) =>
  copying((entries) => entries.map(([key, field]) => [rename(key), field]));
const inPlace = (change: (object: any) => unknown): Change =>
  function visit(value) {
    if (isObject(value)) {
      change(value);
      Object.values(value).forEach(visit);
    }
    return value;
  };

// A cache that holds JSON loses the trace.
const isRow = (value: any) => 'lang' in value || 'label' in value;

/** The handler's rows, wherever the interceptors so far have put them. */
export function rowsIn(value: any): any[] {
  if (Array.isArray(value)) return Array.isArray(value[0]) ? value[0] : value;
  return isRow(value) ? [value] : rowsIn(value.data ?? value.found ?? value.items);
}
const onRows = (change: (rows: any[]) => any[]): Change =>
  function visit(value): any {
    if (Array.isArray(value)) return Array.isArray(value[0]) ? [change(value[0]), value[1]] : change(value);
    if (isRow(value)) return value;
    const key = ['data', 'found', 'items'].find((each) => each in value)!;
    return { ...value, [key]: visit(value[key]) };
  };

export const OWN_ID = 999;

export const STEPS = {
  copy: copying(),
  'drop hash': dropping('hash'),
  'drop token': dropping('token'),
  'drop pin': dropping('pin'),
  'drop author': dropping('author'),
  'drop tags': dropping('tags'),
  'drop nulls': copying((entries) => entries.filter(([, field]) => field !== null)),
  'delete in place': inPlace((object) => ['phone', 'token', 'pin'].forEach((name) => delete object[name])),
  'mask in place': inPlace((object) => 'hash' in object && (object.hash = '***')),
  'blank phone': replacing('phone', () => ''),
  'null hash': replacing('hash', () => null),
  'star token': replacing('token', () => '***'),
  'lower case': replacing('fullName', (name) => name.toLowerCase()),
  'snake case': renaming((key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)),
  'rename hash': renaming((key) => (key === 'hash' ? 'digest' : key)),
  'rename author': renaming((key) => (key === 'author' ? 'by' : key)),
  'derive from hash': copying((entries) => [
    ...entries,
    ...entries.filter(([key]) => key === 'hash').map(([, hash]): [string, any] => ['hint', `is ${hash}`]),
  ]),
  'encode ids': replacing('id', (id) => `u_${id}`),
  'drop ids': dropping('id'),
  renumber: onRows((rows) => rows.map((row, at) => ({ ...row, position: at + 1 }))),
  reverse: onRows((rows) => rows.toReversed()),
  'drop first row': onRows((rows) => rows.slice(1)),
  'drop last row': onRows((rows) => rows.slice(0, -1)),
  'add a row': onRows((rows) =>
    rows.length === 0 || rows.some((row) => !['fullName', 'full_name', 'label'].some((name) => name in row))
      ? rows
      : [{ [TRACE]: 'own', id: OWN_ID, lang: 'en' }, ...rows],
  ),
  wrap: (data: any) => ({ data }),
  'wrap beside lists': (data: any) => ({ errors: [], facets: [{ lang: 'en' }], data }),
  'wrap beside objects': (data: any) => ({ meta: { version: 1, lang: 'en' }, data, position: 1 }),
  'wrap under a rare name': (found: any) => ({ status: 200, errors: [], found, meta: { version: 1 } }),
} satisfies Record<string, Change>;

export type Step = keyof typeof STEPS;
export const steps = fc.array(fc.constantFrom(...(Object.keys(STEPS) as Step[])), { maxLength: 3 });
export const run = (names: Step[], value: unknown) => names.reduce((each, name) => STEPS[name](each), value);
