import { RepresentationModelAssembler } from '../../assemblers/representation-model-assembler.js';
import type { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { LINKS } from '../../core/model/model-state.js';
import { declareTypes } from '../../core/model/model-types.js';
import { detailsOf } from '../../core/model/representation-model.js';
import type { Type } from '../../core/model/type.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import { RelatedRows } from '../associations/related-rows.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row, Store } from '../store/store.js';
import { follow, type Outlet } from './follow-association.js';

/** What an item is made from. */
export interface ItemSource {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly store: Store;
  readonly associations: ReadonlyMap<string, Association>;
  route(method: string): Route;
  addressOf(method: string): ItemAddress;
}

const WHOLE: Presentation = { embeds: true };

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
    return this.name === 'remove' ? {} : { values: this.repository.shape.view.values(this.payload) };
  }
}

/** Makes a repository's items. What needs more rows is added before the response's first step. */
export class RepositoryAssembler extends RepresentationModelAssembler<unknown> {
  private readonly forms: [name: string, method: string][] = [];
  private readonly types: readonly Type[];

  constructor(private readonly repository: ItemSource) {
    const { type, options } = repository.definition;
    super(type);
    this.types = [type];
    if (options.update) this.forms.push(['replace', 'PUT'], ['patch', 'PATCH']);
    if (options.remove) this.forms.push(['remove', 'DELETE']);
  }

  toModel(entity: unknown): EntityModel<Row> {
    return this.model(entity as Row, WHOLE);
  }

  model(row: Row, presentation: Presentation): EntityModel<Row> {
    const { repository } = this;
    const { view } = repository.shape;
    const request = currentRequest();
    const { address, outlets } = request?.noteOf(this, () => this.layoutFor(request)) ?? this.layoutFor();
    const self = address.link(row);
    const { fields } = presentation;
    // Its form would lack values, and a PUT clears what it omits.
    const forms = fields ? this.forms.filter(([name]) => name !== 'replace') : this.forms;
    const payload = fields ? view.projection(row, fields) : view.payload(row);
    const model = EntityModel.of(
      payload,
      forms.length > 0
        ? self.withAffordances(
            forms.map(([name, method]) => new ItemForm(name, method, repository, row, payload)),
          )
        : self,
    );
    if (outlets.length === 0) return declareTypes(model, this.types);
    const links = outlets.map((each) => each.address.link(row, each.association.name));
    const keys = outlets.map(({ mayBeAbsent, association }) =>
      mayBeAbsent ? repository.store.referenceOf(row, association.relation) : undefined,
    );
    // Pushing onto these short lists would make each of them grow to 17 places.
    model[LINKS] = model[LINKS].concat(
      keys.includes(null) ? links.filter((_, at) => keys[at] !== null) : links,
    );
    if (request)
      detailsOf(model).expandables = outlets.map((each, at) =>
        follow(model, row, each, links[at]!, keys[at], presentation),
      );
    return declareTypes(model, this.types);
  }

  private layoutFor(request?: RequestContext): { address: ItemAddress; outlets: Outlet[] } {
    const { repository } = this;
    const outlets = [...repository.associations.values()].map((association): Outlet => {
      const { relation, write, handlers } = association;
      const mayBeAbsent = !relation.isMany && !write;
      const showsKeys = mayBeAbsent || relation.idFields.length > 0;
      return {
        association,
        address: repository.addressOf(handlers.get),
        mayBeAbsent,
        isOpen: !showsKeys || (!!request && association.isOpen(request)),
        related: request && RelatedRows.of(repository.store, request),
      };
    });
    return { address: repository.addressOf('findOne'), outlets };
  }
}
