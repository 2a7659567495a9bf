import { BadRequestException } from '@nestjs/common';
import { isPlainObject } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { MAX_URIS } from '../http/request-body.js';
import { type BodyField, declaresKeys } from '../shape/body-shape.js';
import { parseKey } from '../shape/item-address.js';
import type { Column } from '../store/column.js';
import { asJson, jsonText } from '../store/column-values.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row, Store } from '../store/store.js';
import { asInput } from './field-edit.js';

/** One row that a request names. */
export interface Reference {
  /** A URI, or what a DTO has in its place. */
  readonly sent: unknown;
  /** The target's columns with their values, for all but a URI. `null` if they could hold no such values. */
  readonly key?: Row | null;
}

export function byUris(uris: readonly string[]): Reference[] {
  return uris.map((sent) => ({ sent }));
}

/** Whether the DTO is to see this value as it is. A field for objects may still take URIs, if its rules do. */
export function namesKeys(field: BodyField, sent: unknown): boolean {
  const members = [sent].flat();
  const isUri = (each: unknown): boolean => typeof each === 'string' || fieldOf(each, 'href') !== undefined;
  if (field.key !== 'object') return !!field.key;
  return !members.some(isUri) && (declaresKeys(field) || members.some(isPlainObject));
}

/** @param valid what the DTO made of the value that was sent */
export function byKeys(field: BodyField, valid: unknown, sent: unknown): Reference[] {
  const { name, key, relation, schema } = field;
  // class-validator takes a list for one value and the reverse, and a check of the body may not expect that.
  if (valid !== null && Array.isArray(valid) !== relation!.isMany)
    throw new BadRequestException([`${name} must ${relation!.isMany ? '' : 'not '}be a list`]);
  const members = valid === null ? [] : [valid].flat();
  if (members.length > MAX_URIS)
    throw new BadRequestException(`"${name}" takes at most ${MAX_URIS} keys, but got ${members.length}.`);
  if (key !== 'object') return members.map((each) => ({ sent: each, key: parseKey([each], [key!]) ?? null }));
  const { target } = relation!;
  return members.map((member, index) => {
    const given = keyColumnsOf(field).filter((column) => fieldOf(member, column.name) != null);
    const columns = keyAmong(given, target);
    if (!columns)
      throw new BadRequestException([
        `${name} must have the ${target.primaryKey.join(' and ')} of one ${target.type.name}`,
      ]);
    // It links a row, and would drop what the client may mean to be stored in that row.
    const other = Object.keys([sent].flat()[index] ?? {}).find((wireName) => {
      const property = memberOf(schema!.items ?? schema!, wireName)?.property ?? wireName;
      return !columns.some((column) => column.name === property);
    });
    if (other) throw new BadRequestException([`${name}.${other} is not a field that can be written`]);
    const values = columns.map((column) => fieldOf(member, column.name));
    return {
      sent: values.length === 1 ? values[0] : jsonText(values),
      key: parseKey(values, columns) ?? null,
    };
  });
}

/** How a client would name a row in a field that goes by keys. */
export function spellKey(field: BodyField, row: Row): unknown {
  const { key, schema, relation } = field;
  const one = schema!.items ?? schema!;
  if (key !== 'object') return asInput(asJson(row[key!.name]), one);
  const { target } = relation!;
  const named = keyColumnsOf(field).filter(({ name }) => !one.properties || memberFor(one, name));
  return Object.fromEntries(
    (keyAmong(named, target) ?? []).map(({ name }) => {
      const [wireName, member] = memberFor(one, name) ?? [name];
      return [wireName, asInput(asJson(row[name]), member)];
    }),
  );
}

/** Only the DTO may choose another column than the primary ones. Else a client could try values of a hidden one. */
function keyColumnsOf({ schema, relation }: BodyField): Column[] {
  const { columns, primaryKey } = relation!.target;
  return columns.filter(({ name }) => primaryKey.includes(name) || memberFor(schema!.items ?? schema!, name));
}

function keyAmong(columns: readonly Column[], target: Store): Column[] | undefined {
  const primary = columns.filter(({ name }) => target.primaryKey.includes(name));
  if (primary.length === target.primaryKey.length) return primary;
  const unique = columns.find(({ name }) => target.isUnique([name]));
  return unique && [unique];
}

function memberFor({ properties = {} }: JsonSchema, column: string): [string, JsonSchema] | undefined {
  return Object.entries(properties).find(([wireName, { property = wireName }]) => property === column);
}
