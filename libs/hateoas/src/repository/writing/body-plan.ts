import { isDeepStrictEqual } from 'node:util';
import { BadRequestException } from '@nestjs/common';
import { RESERVED_KEYS } from '../../core/media/resource.js';
import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject } from '../../core/model/type.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { coerceText, jsonText, toColumnValue, Unfit } from '../store/column-values.js';
import type { BodyField, BodyShape, EntityShape, Writing } from '../shape/entity-shape.js';
import { isShownColumn } from '../shape/entity-view.js';
import { mergePatch } from './merge-patch.js';
import { toUris } from '../http/request-body.js';
import type { Column, Row } from '../store/store.js';
import { validate } from '../http/validate.js';

/** What a body asks for. */
export interface BodyPlan {
  /** By column. */
  readonly values: Row;
  readonly uris: ReadonlyMap<string, string[]>;
  /** Associations that cannot be written, which a client may still send back as they are. */
  readonly echoes: ReadonlyMap<string, string[]>;
}

/** The stored row, with what a GET of it gives. */
export interface Current {
  readonly row: Row;
  readonly shown: Row;
}

export function currentOf(row: Row, { view }: EntityShape, request: RequestContext): Current {
  const serializers = handlingOf(request)?.pendingSerializers ?? [];
  const shown = serializers.reduceRight(
    (payload, serializer) => serializer.described(payload, true) as Row,
    view.payload(row),
  );
  return { row, shown: asJson(shown) as Row };
}

/** Checks a body against the DTO and the columns. It throws a 400 that names each bad field. */
export async function planBody(
  writing: Writing,
  body: Row,
  shape: EntityShape,
  current?: Current,
): Promise<BodyPlan> {
  const { input, schema, fields } = (current ? shape.update : shape.create)!;
  const echoes = checkOtherFields(body, fields, shape, current);
  const stored = current && (asJson(shape.view.values(current.row)) as Row);
  const data: Row = {};
  const excused: string[] = [];
  const uris = new Map<string, string[]>();
  const written: BodyField[] = [];
  const isUnchanged = (field: BodyField, sent: unknown, storedValue: unknown): boolean =>
    sent === undefined
      ? writing === 'patch' || shape.isKeptIfOmitted(field)
      : isDeepStrictEqual(sent, shownValue(field, current!, storedValue));
  for (const field of fields.values()) {
    const { name, column, relation } = field;
    const sent = Object.hasOwn(body, name) ? body[name] : undefined;
    const storedValue = column && stored?.[column.name];
    let value = sent;
    if (relation) {
      if (sent !== undefined) uris.set(relation.name, sent === null ? [] : toUris(sent, name));
      if (sent != null) value = relation.isMany ? uris.get(relation.name) : uris.get(relation.name)![0];
    } else if (storedValue !== undefined && isUnchanged(field, sent, storedValue)) {
      const { isTransformed } = field.schema!;
      value = asInput(isTransformed ? shownValue(field, current!, storedValue) : storedValue, field.schema!);
    } else if (sent !== undefined || !current || !shape.isKeptIfOmitted(field)) {
      if (writing === 'patch') value = patched(field, storedValue, sent);
      written.push(field);
    }
    if (current && value === undefined && shape.isKeptIfOmitted(field)) excused.push(name);
    // Rules say "optional" and "nullable" in different ways, and a column knows only null.
    if (field.schema && value !== undefined && (value !== null || schema.required?.includes(name)))
      data[name] = value;
  }
  const valid = await validate(input, schema, data, excused);
  const problems: string[] = [];
  const values: Row = {};
  for (const { name, column, schema: member } of written) {
    const value = body[name] === null ? null : valid[member!.property ?? name];
    const fitted = fitValue(value, column!, {
      name,
      problems,
      writing,
      before: current?.row[column!.name],
      schema: member,
    });
    if (fitted !== undefined) values[column!.name] = fitted;
  }
  if (problems.length > 0) throw new BadRequestException(problems);
  return { values, uris, echoes };
}

function patched({ name, column }: BodyField, stored: unknown, sent: unknown): unknown {
  if (stored === undefined && isPlainObject(sent) && column!.kind === 'json')
    throw new BadRequestException([
      `${name} cannot be read, so it cannot be patched. Send all of it with PUT`,
    ]);
  return mergePatch(stored, sent);
}

function checkOtherFields(
  body: Row,
  fields: BodyShape['fields'],
  shape: EntityShape,
  current: Current | undefined,
): Map<string, string[]> {
  const echoes = new Map<string, string[]>();
  const problems: string[] = [];
  for (const [name, value] of Object.entries(body)) {
    if (fields.has(name) || value === undefined || (RESERVED_KEYS as readonly string[]).includes(name))
      continue;
    if (current && shape.associations.has(name)) echoes.set(name, value === null ? [] : toUris(value, name));
    else if (!current || !Object.hasOwn(current.shown, name))
      problems.push(`${name} is not a field that can be written`);
    else if (!isDeepStrictEqual(value, current.shown[name])) problems.push(`${name} cannot be changed`);
  }
  if (problems.length > 0) throw new BadRequestException(problems);
  return echoes;
}

interface Place {
  readonly name: string;
  readonly problems: string[];
  readonly writing: Writing;
  readonly before: unknown;
  readonly schema: JsonSchema | undefined;
}

/** `undefined` leaves the column alone. */
function fitValue(value: unknown, column: Column, place: Place): unknown {
  const { name, problems, writing, before } = place;
  if (value === undefined && writing === 'create') return undefined;
  if (column.members && (value == null || (isSearchable(value) && !Array.isArray(value))))
    return fitGroup((value ?? {}) as Row, column, place);
  try {
    const fitted = toColumnValue(
      value === undefined && !column.isNullable ? column.defaultValue : (value ?? null),
      column,
    );
    if (writing === 'create' ? column.canInsert : column.canUpdate) return fitted;
    if (!isDeepStrictEqual(asJson(fitted), asJson(before)))
      problems.push(`${name} cannot be ${writing === 'create' ? 'set' : 'changed'}`);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    problems.push(`${name} ${error.message}`);
  }
  return undefined;
}

/** An embedded class. Only the members that its DTO names are written. */
function fitGroup(value: Row, group: Column, place: Place): Row {
  const named = Object.entries(place.schema?.properties ?? {}).map(
    ([name, member]) => [member.property ?? name, member] as const,
  );
  const schemas = new Map(named);
  const fitted: Row = {};
  for (const key of new Set([...Object.keys(value), ...schemas.keys()])) {
    const column = group.members!.find(({ name }) => name === key);
    const name = `${place.name}.${key}`;
    const isShown = column && isShownColumn(column);
    if (!column || (!isShown && !schemas.has(key))) {
      if (value[key] !== undefined) place.problems.push(`${name} is not a field that can be written`);
    } else if (isShown || value[key] !== undefined) {
      const before = (place.before as Row | undefined)?.[key];
      const member = fitValue(value[key], column, { ...place, name, before, schema: schemas.get(key) });
      if (member !== undefined) fitted[key] = member;
    }
  }
  return fitted;
}

function shownValue({ name }: BodyField, { shown }: Current, stored: unknown): unknown {
  return Object.hasOwn(shown, name) ? shown[name] : stored;
}

/** A stored value as a client would send it. A driver may give a decimal as text where the DTO wants a number, or the reverse. */
function asInput(value: unknown, schema: JsonSchema): unknown {
  if (typeof value === 'string') return schema.type === 'boolean' ? value : coerceText(value, schema.type);
  return typeof value === 'number' && schema.type === 'string' ? String(value) : value;
}

function asJson(value: unknown): unknown {
  return value === undefined ? undefined : JSON.parse(jsonText(value));
}
