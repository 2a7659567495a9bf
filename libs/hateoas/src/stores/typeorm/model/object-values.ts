import type { Column } from '../../../repository/store/column.js';
import type { Row } from '../../../repository/store/store.js';

const INTERVAL_UNITS = ['years', 'months', 'days', 'hours', 'minutes', 'seconds', 'milliseconds'];

const asItIs = (value: object): object => value;

/** The types that a driver reads as an object, with what it takes in its place. TypeORM converts some itself. */
export const FROM_OBJECT: Record<string, Column['fromObject']> = {
  interval: (value) =>
    holdsNumbers(value, INTERVAL_UNITS)
      ? Object.entries(value)
          .map(([unit, amount]) => `${amount as number} ${unit}`)
          .join(' ') || '0 seconds'
      : undefined,
  point: (value) => spelled(value, ['x', 'y'], ([x, y]) => `(${x},${y})`),
  circle: (value) => spelled(value, ['x', 'y', 'radius'], ([x, y, radius]) => `<(${x},${y}),${radius}>`),
  cube: asItIs,
  vector: asItIs,
  halfvec: asItIs,
  hstore: asItIs,
  geometry: asItIs,
  geography: asItIs,
};

function spelled(value: object, names: string[], spell: (numbers: number[]) => string): string | undefined {
  const isWhole = holdsNumbers(value, names) && Object.keys(value).length === names.length;
  return isWhole ? spell(names.map((name) => (value as Row)[name] as number)) : undefined;
}

function holdsNumbers(value: object, names: readonly string[]): boolean {
  return (
    !Array.isArray(value) &&
    Object.entries(value).every(([name, member]) => names.includes(name) && typeof member === 'number')
  );
}
