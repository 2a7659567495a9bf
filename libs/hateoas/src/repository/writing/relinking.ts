import { BadRequestException, ConflictException } from '@nestjs/common';
import { describeValue } from '../../core/link/describe-value.js';
import type { RequestContext } from '../../request/request-context.js';
import { Association } from '../associations/association.js';
import { RelatedRows } from '../associations/related-rows.js';
import type { Call } from '../reading/served-entity.js';
import { DEFAULT } from '../store/column.js';
import { keyText, valueAt } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import type { BodyPlan } from '../bodies/body-plan.js';
import { byUris, type Reference } from '../bodies/references.js';

/** What a request wants of one association, with the rows that it names. */
export interface Relinking {
  readonly association: Association;
  readonly mode: 'replace' | 'add' | 'remove';
  readonly rows: readonly Row[];
  /** Whether a column of the body names the row, so that the foreign key is written already. */
  readonly isByColumn?: boolean;
  /** What such columns say of the row's key, which may be only a part of it. */
  readonly keyPart?: Row;
}

/** The same, before the rows are looked up. */
export interface Wish extends Omit<Relinking, 'rows'> {
  /** `undefined` for a reference that could name no row. */
  readonly keys: readonly (Row | undefined)[];
  /** A row that is missing, of another type, or beyond the caller's reach gets the same answer. */
  refuse(index: number): never;
}

/** @param field its name in the body */
export function wishOf(
  association: Association,
  references: readonly Reference[],
  mode: Relinking['mode'],
  request: RequestContext,
  field = association.name,
): Wish {
  const { relation, target } = association;
  const kindOf = ({ key }: Reference): string => (key === undefined ? 'URI' : 'key');
  if (!relation.isMany && references.length > 1)
    throw new BadRequestException(
      `"${field}" takes one ${kindOf(references[0]!)}, but got ${references.length}.`,
    );
  const keys = references.map(({ sent, key }) =>
    key === undefined ? target.address?.keyIn(sent as string) : (key ?? undefined),
  );
  const refuse = (index: number): never => {
    const reference = references[index]!;
    const reason =
      reference.key === undefined && !keys[index] ? otherOriginIn(reference.sent as string, request) : '';
    throw new BadRequestException(
      `"${field}" takes the ${kindOf(reference)} of an existing ${target.store.type.name}, but got ${describeValue(reference.sent)}.${reason}`,
    );
  };
  return { association, mode, keys, refuse };
}

/**
 * The changes that a body asks of associations. What a client sends back as it got it is none.
 * @param row none for a new one
 */
export async function wishesOf({ links, echoes, values }: BodyPlan, call: Call, row?: Row): Promise<Wish[]> {
  const { repository, request, scope } = call;
  const { store, associations } = repository;
  const isEcho = async ({ association, keys }: Wish): Promise<boolean> =>
    areKeysOf(keys, await new RelatedRows(store, request).enlist(row!, association)());
  const wishes: Wish[] = [];
  for (const [{ name, relation }, references] of links) {
    const association = associations.get(relation!.name)!;
    const wish = wishOf(association, references, 'replace', request, name);
    // An embedded list is only its first page, and must not replace the whole.
    if (row ? association.embed && (await isEcho(wish)) : references.length === 0) continue;
    if (references.length === 0 && relation!.holder === 'self' && !relation!.isNullable)
      throw new BadRequestException([`${name} must have a value`]);
    wishes.push(wish);
  }
  for (const [name, uris] of echoes)
    if (!(await isEcho(wishOf(associations.get(name)!, byUris(uris), 'replace', request))))
      throw new BadRequestException([`${name} cannot be changed`]);
  return [...wishes, ...wishesByColumn(values, call, row ?? (scope && store.valuesFixedBy(scope)))];
}

/** A column that is a foreign key is a link, and must not reach further than a URI would. */
function wishesByColumn(values: Row, { repository }: Call, row: Row = {}): Wish[] {
  return repository.store.relations.flatMap((relation) => {
    const columns = Object.entries(relation.keyColumns);
    const given = (path: string): unknown => valueAt(values, path.split('.'));
    const named = columns.map(([own]) => own).filter((own) => given(own) !== undefined);
    const key = Object.fromEntries(
      columns.map(([own, theirs]) => [
        theirs,
        named.includes(own) ? given(own) : valueAt(row, own.split('.')),
      ]),
    );
    if (named.length === 0 || Object.values(key).includes(DEFAULT)) return [];
    const refuse = (): never => {
      throw new ConflictException(`${named.join(', ')} must name an existing ${relation.target.type.name}.`);
    };
    const keys = Object.values(key).every((value) => value != null) ? [key] : [];
    return {
      association: repository.associationFor(relation),
      mode: 'replace',
      keys,
      refuse,
      isByColumn: true,
      keyPart: Object.fromEntries(named.map((own) => [relation.keyColumns[own]!, given(own)])),
    };
  });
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

function areKeysOf(keys: Wish['keys'], shown: readonly Row[] = []): boolean {
  const names = Object.keys(keys[0] ?? {});
  const sent = new Set(keys.map((key) => key && keyText(key, names)));
  return sent.size === shown.length && shown.every((row) => sent.has(keyText(row, names)));
}
