import { ForbiddenException } from '@nestjs/common';
import { isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import type { Association } from '../associations/association.js';
import { narrowed } from '../associations/narrowed.js';
import { RouteSerializers } from '../associations/route-serializers.js';
import type { Call, Repository } from '../reading/served-entity.js';
import { declaresKeys, namesLink } from '../shape/body-shape.js';
import { asJson } from '../store/column-values.js';
import { fieldOf } from '../store/row-keys.js';
import type { Row } from '../store/store.js';
import { asInput } from '../bodies/field-edit.js';
import { asWrite } from './attempts.js';
import { Parent } from './parent.js';
import { spellKey } from '../bodies/references.js';
import { findAdmitted } from './subject.js';

/** Has the target's own controller create a row, behind its own guards, as a member of an association. */
export function createMember(call: Call, key: unknown, association: Association, body: Row): Promise<object> {
  const { repository, request } = call;
  const target = association.target.repository as Repository;
  const route = target.route('create');
  return asWrite(call, async () => {
    const subject = {
      key,
      association,
      rule: association.createsAsTarget ? undefined : repository.rules.update,
    };
    const owner = await findAdmitted(call, subject);
    const question = { route, request, body: withOwner(body, owner, association, target) };
    const visit = await repository.surroundings.inquiry.visit(
      question,
      target.collectionLink('create', request),
    );
    if (!visit) throw new ForbiddenException(`You may not create a ${target.store.type.name}.`);

    const inner = request.seenAs(visit.http);
    const parent = Parent.offer(inner, call, subject, owner);
    const result = await visit.resume(() => inner.run(() => target.callHandler('create', visit)));
    if (!parent.isTaken)
      throw new Error(
        `${route.name} did not call super.create, so nothing has linked its row to "${association.name}".`,
      );
    await inner.completed(result);
    const serializers = await RouteSerializers.of(route, request, visit.http);
    if (!isSearchable(result)) return result as object;
    const { fields } = association.options;
    return serializers.model(fields && isModel(result) ? narrowed(result, fields) : result);
  });
}

/** Closes a target's own POST, where its rows need this parent and its DTO has no field for one. */
export function noteOnlyParent(parent: Repository): void {
  for (const { createsAsTarget, relation, target, handlers } of parent.associations.values()) {
    if (!createsAsTarget || relation.holder !== 'target' || relation.isNullable) continue;
    const members = target.repository as Repository;
    const isNamed = [...members.shape.create!.fields.values()].some((field) =>
      namesLink(field, relation.inverse!),
    );
    if (!isNamed) members.parentRoute = parent.route(handlers.add);
  }
}

/** The target's DTO may require the link that the URI gives, and its guards may look at it. */
function withOwner(body: Row, owner: Row, { relation: { inverse } }: Association, target: Repository): Row {
  const { fields, schema } = target.shape.create!;
  const filled = { ...body };
  for (const field of fields.values()) {
    const { name, column } = field;
    if (!inverse || !field.schema || !namesLink(field, inverse) || fieldOf(body, name) !== undefined)
      continue;
    if (inverse.isMany && !schema.required?.includes(name)) continue;
    if (!field.relation)
      filled[name] = asInput(asJson(owner[inverse.keyColumns[column!.name]!]), field.schema);
    else {
      const one = declaresKeys(field)
        ? spellKey(field, owner)
        : target.associationFor(inverse).target.address!.link(owner).href;
      filled[name] = inverse.isMany ? [one] : one;
    }
  }
  return filled;
}
