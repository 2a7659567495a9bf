import { ForbiddenException, NotFoundException } from '@nestjs/common';
import { setField } from '../../core/model/type.js';
import { pagingNamesOf } from '../../core/paging/paging-names.js';
import { setResponseHeader, setResponseStatus } from '../../nest/response-headers.js';
import { parsePageable } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import { handlingOf } from '../../response/handling/handling.js';
import { checkPreconditions, sendEntityTag, type State } from '../../response/preconditions/entity-tags.js';
import type { Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import {
  openParameters,
  requestedFields,
  reservedParameters,
  unknownParameter,
} from '../http/request-query.js';
import { memberVariable } from '../shape/handler-names.js';
import { parseKey } from '../shape/item-address.js';
import { identityOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { AssociationForms, offerForms } from './association-forms.js';
import { membersOf, selectionOf, stateOfAssociation } from './association-state.js';
import { readPage, sourceBehind } from './read-page.js';
import { findByKey, findRow } from './reading.js';
import type { Call } from './served-entity.js';
import { checkFindOne } from './own-answer.js';

/** A to-one association gives its row or 204, and a to-many association a page. */
export async function readAssociation(
  call: Call,
  key: unknown,
  association: Association,
): Promise<object | undefined> {
  const { request } = call;
  const { relation, target, write } = association;
  const owner = await findOwner(call, key);
  const selection = await selectionOf(owner, association, request, relation.isMany);
  if (!relation.isMany) {
    const [row] = await target.store.find(selection);
    const model = row && (await showRelated(row, owner, association, call));
    const keys = row ? [identityOf(row, target.store)] : [];
    answerWith(stateOfAssociation(call, owner, association, { count: keys.length, keys }), request);
    if (!row) setResponseStatus(request.response, 204);
    return model;
  }
  const { definition, terms } = target.repository ?? {};
  const isByRow = (await association.reach(request)).verdict === 'each';
  const names = pagingNamesOf(definition?.paging, request.paging);
  const pageable = parsePageable(request.query, names, target.limits);
  const given = openParameters(request, reservedParameters(names));
  const [unknown] = terms ? [] : Object.keys(given);
  if (unknown) throw unknownParameter(unknown, []);
  const filters = (await terms?.filters(given, request)) ?? [];
  // The gaps in its pages would tell what the refused rows hold. The target's own list shows them, unless it is overridden.
  const isGappy = isByRow && target.repository?.overrides('list');
  const list = target.repository?.shape.list;
  const paths = [
    ...Object.keys(given).map((name) => list!.filters.get(name)!.path),
    ...(pageable.sortIsDefault ? [] : pageable.sort.map(({ property }) => list!.named.get(property)!)),
  ];
  if (
    paths.some(
      ({ relations, columns }) => isGappy || (relations.length === 0 && !association.shows(columns[0]!)),
    )
  )
    throw new ForbiddenException(
      `You may not filter or sort "${association.name}", because that could tell what you may not read.`,
    );
  const isSlice = isByRow || !!names.cursorParam || definition?.options.paging?.count === false;
  // Before the page, so that a tag is never newer than the members that it was sent with.
  const members = write || !isSlice ? await membersOf(owner, association, request) : undefined;
  answerWith(stateOfAssociation(call, owner, association, members), request);
  let rows: readonly Row[] = [];
  const page = await readPage(sourceBehind(association), { ...selection, filters }, pageable, request, {
    readable: isByRow ? (found, presentation) => target.readable(found, request, presentation) : undefined,
    total: filters.length === 0 ? members?.count : undefined,
    onShown: (shown) => (rows = shown),
  });
  const forms = new AssociationForms(call, owner, association);
  // The items are copied, so they must have all their rows.
  await request.completed(page);
  setField(
    page,
    'content',
    await Promise.all(page.content.map((model, index) => forms.withUnlink(model, rows[index]!))),
  );
  return offerForms(page, await forms.ofPage());
}

export async function readMember(call: Call, variables: Row, association: Association): Promise<object> {
  const { request } = call;
  const owner = await findOwner(call, variables);
  const members = association.write ? await membersOf(owner, association, request) : undefined;
  const model = await showRelated(
    await findMember(owner, variables, association, request),
    owner,
    association,
    call,
  );
  answerWith(stateOfAssociation(call, owner, association, members), request);
  return model;
}

export async function findMember(
  owner: Row,
  variables: Row,
  association: Association,
  request: RequestContext,
  isBare = false,
): Promise<Row> {
  const { name, target } = association;
  const key = parseKey(
    target.key.map((_, index) => variables[memberVariable(name, index)]),
    target.key,
  );
  const member = await findByKey(target.store, key, {
    ...(await selectionOf(owner, association, request)),
    isBare,
  });
  if (member) return member;
  throw new NotFoundException(`"${name}" has no such ${target.store.type.name}.`);
}

/** A caller whom an overridden `findOne` refuses the item gets none of its associations either. */
async function findOwner(call: Call, key: unknown): Promise<Row> {
  const owner = await findRow(call, key, { isBare: !call.repository.rules.update });
  await checkFindOne(owner, call);
  if (call.repository.overrides('findOne')) handlingOf(call.request)!.isPersonal = true;
  return owner;
}

function answerWith(state: State, request: RequestContext): void {
  checkPreconditions(state, request);
  sendEntityTag(state, request);
}

async function showRelated(row: Row, owner: Row, association: Association, call: Call): Promise<object> {
  const { request } = call;
  const { target } = association;
  const fields = requestedFields(request, target.repository?.definition.options.projections);
  const presentation: Presentation = { embeds: !fields, fields };
  if ((await target.readable([row], request, presentation)).length === 0)
    throw target.errorFor(row, request) ?? association.refusal();
  if (target.address && !target.address.unfitColumn(row))
    setResponseHeader(request.response, 'Content-Location', target.address.link(row).href);
  const model = await request.completed(association.model(row, presentation));
  return new AssociationForms(call, owner, association).withUnlink(model, row);
}
