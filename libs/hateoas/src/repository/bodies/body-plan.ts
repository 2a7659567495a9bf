import { BadRequestException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { RESERVED_KEYS, withoutReservedKeys } from '../../core/media/resource.js';
import { isSearchable } from '../../core/model/model-search.js';
import { copyInstance, isPlainObject } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import { toUris } from '../http/request-body.js';
import { standardSchemaOf, validate } from '../http/validate.js';
import type { BodyField, BodyShape, Writing } from '../shape/body-shape.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { DEFAULT } from '../store/column.js';
import { asJson, Unfit } from '../store/column-values.js';
import { toColumnValue } from '../store/entity-values.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { editOf, type FieldEdit, inputOf, type Manner } from './field-edit.js';
import { readInputOnly } from './input-only.js';
import { LinkFields } from './link-fields.js';
import type { Reference } from './references.js';
import type { Current } from './current-item.js';

/** What a body asks for. */
export interface BodyPlan {
  /** By column. */
  readonly values: Row;
  readonly links: ReadonlyMap<BodyField, Reference[]>;
  /** Associations that cannot be written, which a client may still send back as they are. */
  readonly echoes: ReadonlyMap<string, string[]>;
  /** What the DTO made of the body. */
  readonly input: object;
}

/** Checks a body against the DTO and the columns. It throws a 400 that names each bad field. */
export async function planBody(
  writing: Writing,
  body: Row,
  shape: EntityShape,
  current?: Current,
  check = validate,
): Promise<BodyPlan> {
  const { input, schema, fields } = (current ? shape.update : shape.create)!;
  const echoes = checkOtherFields(body, fields, shape, current);
  const manner = { writing, hasRules: !standardSchemaOf(input) };
  const edits = columnEdits(body, fields, shape, manner, current);
  const links = new LinkFields(body, { input, schema, fields }, current);
  const inputOnly = readInputOnly(body, { input, schema, fields }, edits, writing);
  const written = [...edits].flatMap(([name, { isWritten, members }]) => (isWritten && !members ? name : []));
  const stored = current && {
    data: { ...inputOf(edits, 'before', schema, manner), ...links.before, ...inputOnly.before },
    written: [...written, ...links.sent, ...inputOnly.judged],
    unsent: inputOnly.unsent,
  };
  const data = { ...inputOf(edits, 'value', schema, manner), ...links.after, ...inputOnly.after };
  const valid = await check(input, schema, data, stored);
  const problems: string[] = [];
  const values = valuesOf(edits, valid, { writing, problems });
  if (problems.length > 0) throw new BadRequestException(problems);
  const references = links.references(valid);
  // The DTO has seen the stored values too, which hooks must not take for input.
  const given = copyInstance(valid);
  for (const { name, schema: own } of fields.values()) {
    const [sent, property] = [fieldOf(body, name), own?.property ?? name];
    const hasDefault =
      writing === 'create' ||
      edits.get(name)?.isWritten ||
      (writing === 'replace' && inputOnly.unsent.includes(name) && !(name in inputOnly.after));
    if (sent === undefined && !hasDefault) delete given[property];
    else if (given[property] === undefined && (sent === null || (sent !== undefined && !own)))
      given[property] = sent;
  }
  return { values, links: references, echoes, input: given };
}

/** An action's body goes by its DTO alone, since none of it is stored as it is. */
export async function readActionBody(
  body: Row,
  input: object | undefined,
  schema: JsonSchema,
): Promise<object | undefined> {
  const data = withoutReservedKeys(body) as Row;
  const unknown = Object.keys(data).filter((name) => !memberOf(schema, name));
  if (unknown.length > 0) throw new BadRequestException(unknown.map(noSuchField));
  return input && validate(input, schema, data);
}

function noSuchField(name: string): string {
  return `${name} is not a field that can be written`;
}

function columnEdits(
  body: Row,
  fields: BodyShape['fields'],
  { view, store }: EntityShape,
  manner: Manner,
  current: Current | undefined,
): Map<string, FieldEdit> {
  const held = current && (asJson(view.values(current.row)) as Row);
  const edits = new Map<string, FieldEdit>();
  for (const { name, column, relation, schema } of fields.values()) {
    if (!column || relation) continue;
    const { wireName } = transformationOf(store.type, column.name, 'out');
    const shownName = [name, wireName, column.name].find(
      (each) => fieldOf(current?.shown, each) !== undefined,
    );
    const versions = {
      sent: fieldOf(body, name),
      seen: fieldOf(current?.shown, shownName ?? name),
      held: fieldOf(held, column.name),
      patched: fieldOf(current?.patched, name),
    };
    // A serializer's group may show a column that counts as hidden.
    if (versions.held === undefined) {
      if (isDeepStrictEqual(versions.sent, versions.seen)) versions.sent = undefined;
      versions.seen = undefined;
    }
    edits.set(name, editOf(name, column, schema, versions, manner));
  }
  return edits;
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
    else if (!current || !Object.hasOwn(current.shown, name)) problems.push(noSuchField(name));
    else if (!isDeepStrictEqual(value, current.shown[name])) problems.push(`${name} cannot be changed`);
  }
  if (problems.length > 0) throw new BadRequestException(problems);
  return echoes;
}

interface Fitting {
  readonly writing: Writing;
  readonly problems: string[];
}

/** What the DTO made of the fields that are written, as their columns take it. */
function valuesOf(edits: ReadonlyMap<string, FieldEdit>, valid: unknown, fitting: Fitting): Row {
  const values: Row = {};
  for (const [key, edit] of edits) {
    if (!edit.isWritten) continue;
    const made = (valid as Row | null | undefined)?.[edit.schema?.property ?? key];
    // A DTO may have a default in the place of a null.
    const given = made === undefined && edit.value === null ? null : made;
    const value = edit.members ? valuesOf(edit.members, given, fitting) : fitValue(given, edit, fitting);
    if (value !== undefined) values[edit.column.name] = value;
  }
  return values;
}

/** `undefined` leaves the column alone. */
function fitValue(valid: unknown, edit: FieldEdit, { writing, problems }: Fitting): unknown {
  const { name, column, schema, sent, before } = edit;
  // A DTO may take a value, such as a blank password, for none. That is like a field that was omitted.
  const isKeptIfOmitted = writing === 'patch' || before === undefined;
  if (valid === undefined && (writing === 'create' || (sent !== undefined && isKeptIfOmitted)))
    return undefined;
  const given = column.kind === 'json' ? withUnsent(edit.value, valid, sent, schema, writing) : valid;
  const value = given === undefined && !column.isNullable ? column.defaultValue : (given ?? null);
  try {
    const fitted = value === DEFAULT ? value : toColumnValue(value, column);
    if (writing === 'create' ? column.canInsert : column.canUpdate) return fitted;
    if (!isDeepStrictEqual(asJson(fitted), before))
      problems.push(`${name} cannot be ${writing === 'create' ? 'set' : 'changed'}`);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    problems.push(`${name} ${error.message}`);
  }
  return undefined;
}

/** A DTO may drop or convert keys of a JSON value. That holds only for those that the client sent. */
function withUnsent(
  whole: unknown,
  valid: unknown,
  sent: unknown,
  schema: JsonSchema | undefined,
  writing: Writing,
): unknown {
  if (!isPlainObject(sent) || !isPlainObject(whole) || !isSearchable(valid) || schema?.isTransformed)
    return valid;
  if (Object.values(schema?.properties ?? {}).some(({ property }) => property)) return valid;
  const members = Object.entries(whole).map(([key, each]): [string, unknown] => [
    key,
    Object.hasOwn(sent, key)
      ? withUnsent(each, fieldOf(valid, key), sent[key], schema && memberOf(schema, key), writing)
      : each,
  ]);
  const defaults = writing === 'replace' ? Object.entries(valid) : [];
  return Object.fromEntries([...defaults, ...members].filter(([, each]) => each !== undefined));
}
