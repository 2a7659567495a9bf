import { BadRequestException, ConflictException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { RequestContext } from '../../request/request-context.js';
import { Association } from '../associations/association.js';
import { RelatedRows } from '../associations/related-rows.js';
import { findByKey } from '../reading/reading.js';
import type { Call } from '../reading/served-entity.js';
import { DEFAULT } from '../store/column.js';
import { identityOf, keyText, valueAt } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { BodyPlan } from './body-plan.js';

/** What a request wants of one association, with the rows that it names. */
export interface Relinking {
  readonly association: Association;
  readonly mode: 'replace' | 'add' | 'remove';
  readonly rows: readonly Row[];
  /** Whether a column of the body names the row, so that the foreign key is written already. */
  readonly isByColumn?: boolean;
}

/** A row that is missing, of another type, or beyond the caller's reach gets the same 400. */
export async function resolveUris(
  association: Association,
  uris: readonly string[],
  mode: Relinking['mode'],
  request: RequestContext,
): Promise<Relinking> {
  const { name, relation, target } = association;
  const { store } = target;
  if (!relation.isMany && uris.length > 1)
    throw new BadRequestException(`"${name}" takes one URI, but got ${uris.length}.`);
  const { conditions } = await association.entry(request);
  const refuse = (uri: string, reason = ''): never => {
    throw new BadRequestException(
      `"${name}" takes the URI of an existing ${store.type.name}, but got ${describeValue(uri)}.${reason}`,
    );
  };
  const keys = uris.map((uri) => target.address!.keyIn(uri) ?? refuse(uri, otherOriginIn(uri, request)));
  const names = target.key.map((column) => column.name);
  // The owner's hooks and listeners see the row that it points to, and its eager members.
  const selection = { conditions, isBare: relation.holder !== 'self' && !relation.isEager };
  const found = keys.length > 1 ? await store.find({ ...selection, oneOf: keys }) : [];
  const byKey = new Map(found.map((row) => [keyText(row, names), row]));
  const rows: Row[] = [];
  // The database may take another spelling for the same key, as it does with the case of a UUID.
  for (const [index, key] of keys.entries())
    rows.push(
      byKey.get(keyText(key, names)) ?? (await findByKey(store, key, selection)) ?? refuse(uris[index]!),
    );
  const readable = new Set(await target.readable(rows, request));
  rows.forEach((row, index) => readable.has(row) || refuse(uris[index]!));
  return { association, mode, rows: [...new Map(rows.map((row) => [identityOf(row, store), row])).values()] };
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

/** A column that is a foreign key is a link, and must not reach further than a URI would. */
export async function relinkingsByColumn(
  values: Row,
  { repository, request }: Call,
  row: Row = {},
): Promise<Relinking[]> {
  const relinkings: Relinking[] = [];
  for (const relation of repository.store.foreignKeys) {
    const columns = Object.entries(relation.keyColumns);
    const given = (path: string): unknown => valueAt(values, path.split('.'));
    const named = columns.map(([own]) => own).filter((own) => given(own) !== undefined);
    const key = Object.fromEntries(
      columns.map(([own, theirs]) => [
        theirs,
        named.includes(own) ? given(own) : valueAt(row, own.split('.')),
      ]),
    );
    if (named.length === 0 || Object.values(key).includes(DEFAULT)) continue;
    const association =
      repository.associations.get(relation.name) ??
      new Association(
        relation,
        repository.surroundings.targetFor(relation.target, repository.definition.orm),
      );
    const rows: Row[] = [];
    if (Object.values(key).every((value) => value != null)) {
      const { target } = association;
      const found = await findByKey(target.store, key, await association.reach(request));
      rows.push(...(await target.readable(found ? [found] : [], request)));
      if (rows.length === 0)
        throw new ConflictException(`${named.join(', ')} must name an existing ${target.store.type.name}.`);
    }
    relinkings.push({ association, mode: 'replace', rows, isByColumn: true });
  }
  return relinkings;
}

function otherOriginIn(uri: string, { absoluteBase }: RequestContext): string {
  const [{ origin, protocol, host }, own] = [
    URL.canParse(uri) ? new URL(uri) : new URL(absoluteBase),
    new URL(absoluteBase),
  ];
  return origin === own.origin
    ? ''
    : ` It leads to ${describeValue(`${protocol}//${host}`)}, and this API is at ${own.origin}.`;
}

function isEcho(uris: readonly string[], shown: readonly Row[] = [], { target }: Association): boolean {
  const names = target.key.map(({ name }) => name);
  const sent = new Set(uris.map((uri) => keyText(target.address?.keyIn(uri) ?? {}, names)));
  return sent.size === shown.length && shown.every((row) => sent.has(keyText(row, names)));
}
