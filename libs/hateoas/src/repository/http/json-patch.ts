import { BadRequestException, ConflictException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { describeValue } from '../../core/link/describe-value.js';
import { isPlainObject, setField } from '../../core/model/type.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { asJson } from '../store/column-values.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { atIndex } from './indexed-error.js';
import { isDeeperThan, MAX_DEPTH } from './request-body.js';

const MAX_OPERATIONS = 1000;
/** The characters of JSON that all `copy` and `move` operations together may take. */
const MAX_CARRIED = 1024 * 1024;
const OPERATION_NAMES = ['add', 'remove', 'replace', 'move', 'copy', 'test'] as const;

export const JSON_PATCH_SCHEMA: JsonSchema = {
  type: 'array',
  maxItems: MAX_OPERATIONS,
  items: {
    type: 'object',
    required: ['op', 'path'],
    properties: {
      op: { type: 'string', enum: OPERATION_NAMES },
      path: { type: 'string' },
      from: { type: 'string' },
      value: {},
    },
  },
};

export interface Operation {
  readonly op: (typeof OPERATION_NAMES)[number];
  readonly path: Pointer;
  readonly from?: Pointer;
  readonly value?: unknown;
}

interface Pointer {
  readonly text: string;
  readonly keys: readonly string[];
}

/** Checks the form of a JSON Patch (RFC 6902). */
export function readOperations(body: unknown): Operation[] {
  if (!Array.isArray(body)) throw new BadRequestException('A JSON Patch must be an array of operations.');
  if (body.length > MAX_OPERATIONS)
    throw new BadRequestException(
      `A JSON Patch takes at most ${MAX_OPERATIONS} operations, but has ${body.length}.`,
    );
  return inOrder(body, (given) => {
    const op =
      OPERATION_NAMES.find((name) => name === fieldOf(given, 'op')) ??
      refuse(`op must be one of ${OPERATION_NAMES.join(', ')}`);
    const path = pointerIn(given, 'path');
    if (op === 'remove') return { op, path };
    if (op === 'move' || op === 'copy') return { op, path, from: pointerIn(given, 'from') };
    const value = fieldOf(given, 'value');
    return value === undefined ? refuse(`${op} needs a value`) : { op, path, value: placeable(value, path) };
  });
}

/**
 * Gives a patched copy. The libraries that do this also read inherited members and loose indexes such as `01`,
 * and put no limit on what `copy` may make.
 */
export function applyOperations(document: Row, operations: readonly Operation[]): Row {
  const holder: Row = { root: structuredClone(document) };
  const placeOf = ({ keys }: Pointer): [parent: unknown, key: string] => {
    const all = ['root', ...keys];
    return [all.slice(0, -1).reduce(memberAt, holder), all.at(-1)!];
  };
  const missing = ({ text }: Pointer): never => refuse(`the item has nothing at ${describeValue(text)}`);
  const read = (pointer: Pointer): unknown => {
    const value = memberAt(...placeOf(pointer));
    return value === undefined ? missing(pointer) : value;
  };
  const remove = (pointer: Pointer): void => {
    read(pointer);
    const [parent, key] = placeOf(pointer);
    if (Array.isArray(parent)) parent.splice(Number(key), 1);
    else delete (parent as Row)[key];
  };
  const add = (pointer: Pointer, value: unknown): void => {
    const [parent, key] = placeOf(pointer);
    if (isPlainObject(parent)) return setField(parent, key, structuredClone(value));
    const index = Array.isArray(parent) && (key === '-' ? parent.length : indexIn(key));
    if (index === false || !(index <= (parent as unknown[]).length)) missing(pointer);
    (parent as unknown[]).splice(index as number, 0, structuredClone(value));
  };
  let carried = 0;
  inOrder(operations, ({ op, path, from, value }) => {
    if (op === 'test') {
      if (isSameJson(memberAt(...placeOf(path)), value)) return;
      throw new ConflictException(`The item does not have this value at ${describeValue(path.text)}.`);
    }
    const put = from ? placeable(read(from), path) : value;
    if (from && (carried += JSON.stringify(put).length) > MAX_CARRIED)
      refuse(`copy and move take at most ${MAX_CARRIED} characters in all`);
    if (op === 'move' && path.text.startsWith(`${from!.text}/`)) refuse('a value cannot move into itself');
    if (op !== 'add' && op !== 'copy') remove(from ?? path);
    if (op !== 'remove') add(path, put);
    if (!isPlainObject(holder.root)) refuse('the item must stay an object');
  });
  return holder.root as Row;
}

function inOrder<T, R>(operations: readonly T[], step: (operation: T) => R): R[] {
  return operations.map((operation, index) => {
    try {
      return step(operation);
    } catch (error) {
      throw atIndex(error, index);
    }
  });
}

/** RFC 6901. */
function pointerIn(operation: unknown, member: 'path' | 'from'): Pointer {
  const text = fieldOf(operation, member);
  if (typeof text !== 'string' || /^[^/]|~(?![01])/.test(text))
    return refuse(`${member} must be a JSON Pointer such as "/title", but is ${describeValue(text)}`);
  const keys = text
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  return keys.includes('__proto__') ? refuse(`${member} must not name "__proto__"`) : { text, keys };
}

function placeable(value: unknown, { keys }: Pointer): unknown {
  const levels = MAX_DEPTH + 1 - keys.length;
  return levels < 0 || isDeeperThan(levels, value)
    ? refuse(`the value would be nested more than ${MAX_DEPTH} levels deep`)
    : value;
}

function memberAt(parent: unknown, key: string): unknown {
  return Array.isArray(parent) ? parent[indexIn(key)] : fieldOf(parent, key);
}

function indexIn(key: string): number {
  return /^(?:0|[1-9]\d*)$/.test(key) ? Number(key) : Number.NaN;
}

/** JSON has no negative zero. */
function isSameJson(held: unknown, given: unknown): boolean {
  return isDeepStrictEqual(held, asJson(given));
}

function refuse(problem: string): never {
  throw new BadRequestException([problem]);
}
