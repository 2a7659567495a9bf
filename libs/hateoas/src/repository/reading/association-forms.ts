import { asModelCopy } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import type { RouteAffordance } from '../../forms/afford.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import type { Association } from '../associations/association.js';
import { urisSchema } from '../http/request-body.js';
import { shownIn } from '../store/column.js';
import type { Row } from '../store/store.js';
import type { Call, Repository } from './served-entity.js';

/** Forms keep their fields by the schema's identity. */
const schemas = new WeakMap<Association, { add: JsonSchema; create: JsonSchema | undefined }>();

export function offerForms<M extends RepresentationModel>(model: M, forms: readonly RouteAffordance[]): M {
  model[LINKS] = model[LINKS].map((link) =>
    link.rel === 'self' ? forms.reduce((each, form) => each.andAffordance(form), link) : link,
  );
  return model;
}

/** The forms of one item's association. */
export class AssociationForms {
  constructor(
    private readonly call: Call,
    private readonly owner: Row,
    private readonly association: Association,
  ) {}

  /** To add a member, and to create one. */
  get ofPage(): RouteAffordance[] {
    const { write, options, handlers, target } = this.association;
    const forms = write ? [{ ...this.form('add', 'POST', handlers.add), schema: this.schemas.add }] : [];
    if (!options.create) return forms;
    const alsoNeeds = (target.repository as Repository).collectionLink('create', this.call.request, 'form');
    const create = { ...this.form('create', 'POST', handlers.add), schema: this.schemas.create, alsoNeeds };
    return [create, ...forms];
  }

  /** A copy of a member's model, with the form that unlinks it. Its own `remove` deletes it. */
  withUnlink(model: object, row: Row): object {
    const { write, relation, handlers, target } = this.association;
    const canLeave = relation.holder === 'junction' || relation.isNullable || relation.deletesOrphans;
    if (!write || !canLeave || target.address!.unfitColumn(row)) return model;
    const further = target.key.map((column) => shownIn(row, column));
    const form = this.form(
      'unlink',
      'DELETE',
      relation.isMany ? handlers.removeMember : handlers.clear,
      further,
    );
    return offerForms(asModelCopy(model), [form]);
  }

  private form(name: string, method: string, handler: string, further?: unknown[]): RouteAffordance {
    const { repository } = this.call;
    const target = repository.addressOf(handler).link(this.owner, 'form', further);
    return { name, method, route: repository.route(handler), target, details: {} };
  }

  private get schemas(): NonNullable<ReturnType<typeof schemas.get>> {
    const { association } = this;
    const { name, options, relation, target } = association;
    if (!schemas.has(association))
      schemas.set(association, {
        add: { properties: { [name]: urisSchema(true) }, required: [name] },
        create: options.create ? target.repository!.shape.bodySchema('create', relation.inverse) : undefined,
      });
    return schemas.get(association)!;
  }
}
