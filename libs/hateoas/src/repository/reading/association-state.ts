import type { RequestContext } from '../../request/request-context.js';
import type { State } from '../../response/preconditions/entity-tags.js';
import type { Association } from '../associations/association.js';
import { stateOfItem, tagOf } from '../http/preconditions.js';
import { MAX_URIS } from '../http/request-body.js';
import { identityOf } from '../store/row-keys.js';
import type { Row, Selection } from '../store/store.js';
import type { Call } from './served-entity.js';

/** The rows of an association that the caller can reach. */
export interface Members {
  readonly count: number;
  /** None where there are more than one request could name. Reading them all would slow each page. */
  readonly keys?: readonly string[];
}

export async function selectionOf(
  owner: Row,
  association: Association,
  request: RequestContext,
  asList = false,
): Promise<Selection> {
  const { conditions } = await association.entry(request, asList);
  return { conditions, relatedTo: { relation: association.relation, owner } };
}

export async function membersOf(
  owner: Row,
  association: Association,
  request: RequestContext,
): Promise<Members> {
  const { store } = association.target;
  const selection = await selectionOf(owner, association, request);
  const count = await store.count(selection);
  if (count > MAX_URIS) return { count };
  const keys = count > 0 ? await store.findIdentities(selection) : [];
  return { count: keys.length, keys: keys.sort() };
}

/** @param members none where they are not worth reading, since nothing can be written */
export function stateOfAssociation(
  { repository: { shape }, request }: Call,
  owner: Row,
  { name, relation }: Association,
  members?: Members,
): State {
  const { tags, updated } = stateOfItem(owner, shape);
  const own = tagOf([identityOf(owner, shape.store), name, members]);
  // A tag that may not notice other members cannot guard their replacement. Adding or removing one loses none.
  const isReplaced = !request.isRead && (!relation.isMany || request.http.method === 'PUT');
  const isTooLarge = isReplaced && !members?.keys;
  const takesItemTag = relation.holder === 'self' || shape.hasVersion || !isReplaced;
  return {
    tags: [...(isTooLarge ? [] : [own]), ...(takesItemTag ? tags : [])],
    updated,
    isAbsent: !relation.isMany && members?.count === 0,
    mismatch: isTooLarge
      ? `"${name}" has more than ${MAX_URIS} members, which its ETag cannot vouch for. Add and remove them one by one, or send If-Match: *.`
      : `"${name}" has changed since the ETag in If-Match was given, or that ETag is not its own. Get "${name}" again.`,
  };
}
