import { BadRequestException, ConflictException, ForbiddenException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { RequestContext } from '../../request/request-context.js';
import { type Association, refuseReach } from '../associations/association-target.js';
import type { BodyPlan } from './body-plan.js';
import { keyText, pick } from '../shape/item-address.js';
import { findByKey } from '../reading/reading.js';
import { RelatedRows } from '../associations/related-rows.js';
import type { Call } from '../reading/served-entity.js';
import type { Condition, Row, Store } from '../store/store.js';

/** What a request wants of one association, with the rows that its URIs name. */
export interface Relinking {
  readonly association: Association;
  readonly mode: 'replace' | 'add' | 'remove';
  readonly rows: readonly Row[];
  /** The scope of the association's target. */
  readonly scope: Condition | undefined;
}

/** A row that is missing, of another type, or beyond the caller's reach gets the same 400. */
export async function resolveUris(
  association: Association,
  uris: readonly string[],
  mode: Relinking['mode'],
  request: RequestContext,
): Promise<Relinking> {
  const { name, relation, target } = association;
  if (!relation.isMany && uris.length > 1)
    throw new BadRequestException(`"${name}" takes one URI, but got ${uris.length}.`);
  const { verdict, scope } = await target.reach(request);
  if (verdict === 'none') throw refuseReach(name);
  const refuse = (uri: string): never => {
    throw new BadRequestException(
      `"${name}" takes the URI of an existing ${target.store.type.name}, but got ${describeValue(uri)}.`,
    );
  };
  const keys = uris.map((uri) => target.address!.keyIn(uri) ?? refuse(uri));
  const names = target.key.map((column) => column.name);
  const selection = { conditions: [scope] };
  const found = keys.length > 1 ? await target.store.find({ ...selection, oneOf: keys }) : [];
  const byKey = new Map(found.map((row) => [keyText(row, names), row]));
  const rows: Row[] = [];
  // The database may take another spelling for the same key, as it does with the case of a UUID.
  for (const [index, key] of keys.entries())
    rows.push(
      byKey.get(keyText(key, names)) ??
        (await findByKey(target.store, key, selection))[0] ??
        refuse(uris[index]!),
    );
  const readable = new Set(await target.readable(rows, request));
  rows.forEach((row, index) => readable.has(row) || refuse(uris[index]!));
  return { association, mode, scope, rows: [...byPrimaryKey(rows, target.store).values()] };
}

/** The changes that a body asks of associations. What a client sends back as it got it is none. */
export async function relinkingsOf(
  { uris, echoes }: BodyPlan,
  { repository, request }: Call,
  row?: Row,
): Promise<Relinking[]> {
  const relinkings: Relinking[] = [];
  for (const [name, sent] of [...uris, ...echoes]) {
    const association = repository.associations.get(name)!;
    // An embedded list is only its first page, and must not replace the whole.
    const mayEcho = row && (echoes.has(name) || association.embed);
    if (
      mayEcho &&
      isEcho(sent, await new RelatedRows(repository.store, request).enlist(row, association)(), association)
    )
      continue;
    if (echoes.has(name)) throw new BadRequestException([`${name} cannot be changed`]);
    const { holder, isNullable } = association.relation;
    if (row && sent.length === 0 && holder === 'self' && !isNullable)
      throw new BadRequestException([`${name} must have a value`]);
    if (row || sent.length > 0) relinkings.push(await resolveUris(association, sent, 'replace', request));
  }
  return relinkings;
}

/** A column that is a foreign key must not reach further than a URI would. */
export async function checkReferences(
  values: Row,
  { repository, request }: Call,
  row: Row = {},
): Promise<void> {
  for (const relation of repository.store.relations) {
    const columns = Object.entries(relation.keyColumns);
    const named = columns.map(([own]) => own).filter((own) => own in values);
    const key = Object.fromEntries(
      columns.map(([own, theirs]) => [theirs, own in values ? values[own] : row[own]]),
    );
    if (named.length === 0 || Object.values(key).some((value) => value == null)) continue;
    const target = repository.surroundings.targetFor(relation.target);
    const { scope } = await target.reach(request);
    const found = await target.readable(await findByKey(target.store, key, { conditions: [scope] }), request);
    if (found.length === 0)
      throw new ConflictException(`${named.join(', ')} must name an existing ${target.store.type.name}.`);
  }
}

/** Before the row is saved: sets the associations whose key it holds. */
export function pointRow(row: Row, relinkings: readonly Relinking[], store: Store): void {
  for (const {
    association: { name, relation },
    rows,
  } of relinkings) {
    if (relation.holder !== 'self') continue;
    if (rows.length === 0 && !relation.isNullable)
      throw new ConflictException(`"${name}" must have a value. Put another in its place.`);
    store.point(row, relation, rows[0] ?? null);
  }
}

/** Saves the associations whose key other rows hold, and says whether any changed. */
export async function relinkOthers(
  owner: Row,
  relinkings: readonly Relinking[],
  { repository, request }: Call,
): Promise<boolean> {
  let hasChanged = false;
  for (const { association, mode, rows, scope } of relinkings) {
    const { name, relation, target } = association;
    if (relation.holder === 'self') continue;
    const { store } = target;
    const keysOf = (list: readonly Row[]): Row[] => list.map((row) => pick(row, store.primaryKey));
    const lock = relation.holder === 'target';
    // Members that the caller cannot see are not theirs to remove.
    const members = await store.find({
      conditions: [scope],
      relatedTo: { relation, owner },
      oneOf: mode === 'replace' ? undefined : keysOf(rows),
      lock,
    });
    const removed =
      mode === 'add'
        ? []
        : mode === 'remove'
          ? members
          : await target.readable(without(members, rows, store), request);
    const added = mode === 'remove' ? [] : without(rows, members, store);
    if (added.length + removed.length === 0) continue;
    if (removed.length > 0 && !relation.isNullable)
      throw new ConflictException(
        `A ${store.type.name} cannot be taken out of "${name}", because it must belong somewhere. Move or delete it.`,
      );
    if (
      added.length > 0 &&
      (await store.find({ conditions: [scope], oneOf: keysOf(added), lock })).length < added.length
    )
      throw new ConflictException(`A ${store.type.name} for "${name}" was changed meanwhile. Try again.`);
    await repository.store.relink(owner, relation, added, removed);
    const changed = keysOf([...added, ...removed]);
    if (scope && (await store.count({ conditions: [scope], oneOf: changed })) < changed.length)
      throw new ForbiddenException(
        `This change of "${name}" would put a ${store.type.name} beyond your reach.`,
      );
    hasChanged = true;
  }
  return hasChanged;
}

function isEcho(uris: readonly string[], shown: readonly Row[] = [], { target }: Association): boolean {
  const names = target.key.map(({ name }) => name);
  const sent = new Set(uris.map((uri) => keyText(target.address?.keyIn(uri) ?? {}, names)));
  return sent.size === shown.length && shown.every((row) => sent.has(keyText(row, names)));
}

function byPrimaryKey(rows: readonly Row[], { primaryKey }: Store): Map<string, Row> {
  return new Map(rows.map((row) => [keyText(row, primaryKey), row]));
}

function without(rows: readonly Row[], others: readonly Row[], store: Store): Row[] {
  const known = byPrimaryKey(others, store);
  return rows.filter((row) => !known.has(keyText(row, store.primaryKey)));
}
