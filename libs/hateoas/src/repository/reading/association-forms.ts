import { asModelCopy } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import { RepresentationModel } from '../../core/model/representation-model.js';
import type { RouteAffordance } from '../../forms/afford.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import type { Association } from '../associations/association.js';
import { urisSchema } from '../http/request-body.js';
import { shownIn } from '../store/column.js';
import type { Row } from '../store/store.js';
import { choiceOf, choicesFor } from './choices.js';
import { Offer } from './offers.js';
import { RuleViews } from './rule-views.js';
import { Rule, ruleOfTarget } from './rules.js';
import type { Call, Repository } from './served-entity.js';

type Write = Pick<RouteAffordance, 'route' | 'target'>;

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

  /** To create a member, and to add one. */
  async ofPage(): Promise<RouteAffordance[]> {
    const { association } = this;
    const { name, write, options, handlers, createsAsTarget } = association;
    if (!write && !options.create) return [];
    const add = this.form('add', 'POST', handlers.add);
    if (!createsAsTarget && !(await this.isOffered(this.call.repository.rules.update, this.owner, add)))
      return [];
    const adding: RouteAffordance = {
      ...add,
      schema: this.schemas.add,
      get choices() {
        const choice = choiceOf(association);
        return choice && new Map([[name, choice]]);
      },
    };
    if (!options.create) return [adding];
    const target = association.target.repository as Repository;
    const creating: RouteAffordance = {
      ...add,
      name: 'create',
      schema: this.schemas.create,
      alsoNeeds: target.collectionLink('create', this.call.request, 'form'),
      get choices() {
        return choicesFor(target.shape.create!, target);
      },
    };
    return write ? [creating, adding] : [creating];
  }

  /** A copy of a member's model, with the form that unlinks it. Its own `remove` deletes it. */
  async withUnlink(model: object, row: Row): Promise<object> {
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
    const isOffered =
      (await this.isOffered(this.call.repository.rules.update, this.owner, form)) &&
      (await this.mayLeave(row, form));
    return isOffered ? offerForms(asModelCopy(model), [form]) : model;
  }

  /** Whether the member's own rule lets it go. That rule gets the request as its own controller's guards leave it, if they are asked. */
  private mayLeave(row: Row, unlink: Write): Promise<boolean> {
    const { association } = this;
    const { holder, deletesOrphans, inverse } = association.relation;
    const target = association.target.repository as Repository | undefined;
    const rule = deletesOrphans ? target?.rules.remove : ruleOfTarget(association);
    const isAsked = rule && (holder === 'target' || target!.associations.get(inverse!.name)!.write);
    const route = isAsked && (deletesOrphans ? target!.route('remove') : target!.updateRoute);
    return this.isOffered(rule, row, route ? { route, target: target!.address.link(row, 'form') } : unlink);
  }

  private async isOffered(rule: Rule | undefined, row: Row, { route, target }: Write): Promise<boolean> {
    if (!rule) return true;
    const { request } = this.call;
    const offer = new Offer(
      rule,
      route!,
      request.noteOf(rule, () => new RuleViews(rule.store)),
      request,
    );
    return offer.ask(offer.views.of(row), () => target);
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
