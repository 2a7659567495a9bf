import { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { currentRequest } from '../../request/request-context.js';
import { Route } from '../../routes/route.js';
import type { Presentation } from '../associations/asking.js';
import { Association } from '../associations/association.js';
import { EntityShape } from '../shape/entity-shape.js';
import { ItemAddress } from '../shape/item-address.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row, Store } from '../store/store.js';
import { choicesFor } from './choices.js';
import { completeLater } from './complete-later.js';
import { Offer } from './offers.js';
import { RuleViews } from './rule-views.js';
import { Rule, type Rules } from './rules.js';

/** What an item is made from. */
export interface ItemSource {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly store: Store;
  readonly associations: ReadonlyMap<string, Association>;
  readonly rules: Rules;
  route(method: string): Route;
  addressOf(method: string): ItemAddress;
}

/** A write that an item may offer. */
interface Write {
  readonly name: string;
  readonly method: string;
  readonly offer: Offer | undefined;
  /** For an action, which has a link of its own. The other forms are on `self`. */
  readonly linkOf?: (row: Row) => Link;
}

/** A form of an item. Most responses show no forms, so it works out nothing until it is asked. */
class ItemForm implements RouteAffordance {
  constructor(
    readonly name: string,
    readonly method: string,
    private readonly repository: ItemSource,
    private readonly row: Row,
    /** An override or a processor may yet mask a field of it. */
    private readonly payload: Row,
  ) {}

  get route(): Route {
    return this.repository.route(this.name);
  }

  get target(): Link {
    return this.repository.addressOf(this.name).link(this.row, 'form');
  }

  get details(): RouteAffordance['details'] {
    const { repository, method } = this;
    if (method === 'DELETE' || method === 'POST') return {};
    return { values: repository.shape.view.values(this.payload) };
  }

  get choices(): RouteAffordance['choices'] {
    const { repository, method } = this;
    return method === 'DELETE' || method === 'POST'
      ? undefined
      : choicesFor(repository.shape.update!, repository);
  }
}

/** The forms and the actions that the items of one page offer. */
export class ItemWrites {
  private readonly request = currentRequest();
  private readonly writes: readonly Write[];
  /** None where no write has a rule. */
  private views: RuleViews | undefined;

  constructor(
    private readonly repository: ItemSource,
    { fields }: Presentation,
  ) {
    const { rules, definition } = repository;
    const { update, remove } = definition.options;
    const write = (name: string, method: string, rule: Rule | undefined): Write => ({
      name,
      method,
      offer:
        rule &&
        new Offer(rule, repository.route(name), (this.views ??= new RuleViews(rule.store)), this.request),
      linkOf: method === 'POST' ? repository.addressOf(name).linker(name) : undefined,
    });
    this.writes = [
      // With a projection, its form would lack values, and a PUT clears what it omits.
      ...(update && !fields ? [write('replace', 'PUT', rules.update)] : []),
      ...(update ? [write('patch', 'PATCH', rules.update)] : []),
      ...(remove ? [write('remove', 'DELETE', rules.remove)] : []),
      ...[...rules.actions].map(([name, rule]) => write(name, 'POST', rule)),
    ];
  }

  /** @param model one whose first link is `self` */
  addTo(model: EntityModel<Row>, row: Row): void {
    const { repository } = this;
    const view = this.views?.of(row) ?? row;
    const links = model[LINKS] as Link[];
    const forms: ItemForm[] = [];
    for (const { name, method, offer, linkOf } of this.writes) {
      const holds = !offer || offer.holds(view);
      if (holds === false) continue;
      const form = new ItemForm(name, method, repository, row, model.content);
      if (linkOf) links.push(linkOf(row).withAffordances([form]));
      else forms.push(form);
      if (!holds)
        completeLater(this.request!, async () => {
          if (!(await offer!.ask(view, () => form.target))) withdraw(form, model);
        });
    }
    if (forms.length > 0) links[0] = links[0]!.withAffordances(forms);
  }
}

function withdraw(form: ItemForm, model: EntityModel<Row>): void {
  model[LINKS] = model[LINKS].flatMap((link) => {
    if (!link.affordances.includes(form)) return link;
    return link.rel === 'self' ? link.withAffordances(link.affordances.filter((each) => each !== form)) : [];
  });
}
