import { BadRequestException } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject } from '../../core/model/type.js';
import { type JsonSchema, memberOf } from '../../schema/json-schema.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import type { Writing } from '../shape/body-shape.js';
import { isShownColumn } from '../shape/row-view.js';
import type { Column } from '../store/column.js';
import { coerceText } from '../store/entity-values.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { completed, isMasked, replacesMaskedList, unmasked } from './masked-values.js';
import { mergePatch } from './merge-patch.js';

/** One field in three forms, each as JSON, and `undefined` where it is not there. */
export interface Versions {
  readonly sent: unknown;
  /** What a GET gives. */
  readonly seen: unknown;
  /** What the row has, unless the column is hidden. */
  readonly held: unknown;
  /** What a JSON Patch has made of `seen`. */
  readonly patched?: unknown;
}

/** What a body means for one column. */
export interface FieldEdit {
  /** With the names of the embedded classes around it. */
  readonly name: string;
  readonly column: Column;
  /** None for a member of an embedded class that the DTO takes whole. */
  readonly schema: JsonSchema | undefined;
  /** What the DTO is to see, after the write and before it. */
  readonly value: unknown;
  readonly before: unknown;
  readonly isWritten: boolean;
  /** The part of `value` that the client sent. */
  readonly sent?: unknown;
  /** By their names on the wire. */
  readonly members?: ReadonlyMap<string, FieldEdit>;
}

export interface Manner {
  readonly writing: Writing;
  /** Whether the DTO is a class with rules. To those, as to `ValidationPipe`, an optional field may be null. */
  readonly hasRules: boolean;
}

export function editOf(
  name: string,
  column: Column,
  schema: JsonSchema | undefined,
  versions: Versions,
  manner: Manner,
): FieldEdit {
  const { writing } = manner;
  const { sent, seen } = versions;
  if (column.members && (sent == null || isSearchable(sent)) && !Array.isArray(sent))
    return groupEditOf(name, column, schema, versions, manner);
  // A DTO that converts its input takes what a client sees.
  const held = schema?.isTransformed && versions.held !== undefined ? (seen ?? versions.held) : versions.held;
  const before = asInput(held, schema);
  const edit = { name, column, schema, before };
  const kept = { ...edit, value: before, isWritten: false };
  if (writing === 'create') return { ...edit, value: sent, isWritten: true };
  if (sent === undefined && (writing === 'patch' || seen === undefined || !column.canUpdate)) return kept;
  if (sent === undefined && isMasked(seen, versions.held)) return kept;

  if (versions.patched !== undefined && replacesMaskedList(sent, seen, versions.held))
    throw new BadRequestException([
      `${name} holds a list that is not shown as it is stored. Send all of that list in a merge patch`,
    ]);
  const meant = unmasked(sent, seen, held);
  const isMerged =
    writing === 'patch' && isPlainObject(meant) && (column.kind === 'json' || !!column.transformer);
  const isUnread = held === undefined || (versions.patched !== undefined && seen === undefined);
  if (isMerged && isUnread && column.kind === 'json')
    throw new BadRequestException([
      `${name} cannot be read, so it cannot be patched. Send all of it with PUT`,
    ]);
  const value = isMerged
    ? mergePatch(held, meant, versions.patched)
    : writing === 'patch'
      ? meant
      : completed(name, meant, seen, held, schema);
  if (held !== undefined && isDeepStrictEqual(value, held)) return kept;
  return { ...edit, value, isWritten: true, sent: meant };
}

/**
 * The data for a DTO. Rules say "optional" and "nullable" in different ways, and a column knows only null.
 * So a null is left out, unless the field is required, or a client sent it to rules that can judge it.
 */
export function inputOf(
  edits: ReadonlyMap<string, FieldEdit>,
  form: 'value' | 'before',
  schema: JsonSchema | undefined,
  manner: Manner,
): Row {
  const isGiven = ([name, edit]: [string, FieldEdit]): boolean => {
    if (edit[form] !== null) return edit[form] !== undefined;
    const isJudged = manner.hasRules || !!edit.schema?.nullable;
    return !!schema?.required?.includes(name) || (form === 'value' && edit.isWritten && isJudged);
  };
  return Object.fromEntries([...edits].filter(isGiven).map(([name, edit]) => [name, edit[form]]));
}

/** An embedded class. Each member is a column of its own, and only those that the DTO names are written. */
function groupEditOf(
  name: string,
  column: Column,
  schema: JsonSchema | undefined,
  { sent, seen, held, patched }: Versions,
  manner: Manner,
): FieldEdit {
  const { writing } = manner;
  const named = Object.keys(schema?.properties ?? {});
  const members = new Map<string, FieldEdit>();
  const keys = named.length > 0 || writing === 'create' ? named : Object.keys(held ?? {});
  for (const key of new Set([...keys, ...Object.keys(sent ?? {})])) {
    const own = schema && memberOf(schema, key);
    const member = column.members!.find((each) => each.name === (own?.property ?? key));
    const wireName = member && transformationOf(member.owner, member.name, 'out').wireName;
    const shown = fieldOf(seen, wireName ?? key);
    const cleared = sent === null && (own ?? shown) !== undefined && member?.isNullable ? null : undefined;
    const versions = {
      sent: sent === null ? cleared : fieldOf(sent, key),
      seen: shown,
      held: member && fieldOf(held, member.name),
      patched: fieldOf(patched, key),
    };
    if (member && (own ?? (named.length === 0 && isShownColumn(member)))) {
      const inner =
        sent === null && writing === 'patch'
          ? 'replace'
          : !own && writing === 'replace' && sent !== null
            ? 'patch'
            : writing;
      members.set(key, editOf(`${name}.${key}`, member, own, versions, { ...manner, writing: inner }));
    } else if (versions.sent !== undefined && !isDeepStrictEqual(versions.sent, shown))
      throw new BadRequestException([`${name}.${key} is not a field that can be written`]);
  }
  // An embedded class that is all NULL is one that was left out.
  const inputBy = (form: 'value' | 'before', isThere: boolean): Row | undefined =>
    isThere || [...members.values()].some((member) => member[form] != null)
      ? inputOf(members, form, schema, manner)
      : undefined;
  const isWritten = [...members.values()].some((member) => member.isWritten);
  const before = inputBy('before', false);
  const value = sent === null ? null : isWritten ? inputBy('value', sent !== undefined) : before;
  return { name, column, schema, value: writing === 'create' ? sent : value, before, isWritten, members };
}

/** A stored value as a client would send it. A driver may give a decimal as text where the DTO wants a number, or the reverse. */
export function asInput(value: unknown, { type }: JsonSchema = {}): unknown {
  if (typeof value === 'string') return type === 'boolean' ? value : coerceText(value, type);
  return typeof value === 'number' && type === 'string' ? String(value) : value;
}
