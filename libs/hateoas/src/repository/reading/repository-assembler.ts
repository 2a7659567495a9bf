import { RepresentationModelAssembler } from '../../assemblers/representation-model-assembler.js';
import type { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { declareTypes } from '../../core/model/model-types.js';
import type { Type } from '../../core/model/type.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { currentRequest } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import type { Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import type { EntityShape } from '../shape/entity-shape.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row, Store } from '../store/store.js';
import { AssociationOfItems } from './association-of-items.js';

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
    const request = currentRequest();
    const known = request?.noteOf(this, () => new Map<Presentation, (row: Row) => EntityModel<Row>>());
    const make = known?.get(presentation) ?? this.maker(presentation);
    known?.set(presentation, make);
    return make(row);
  }

  /** For a row that another program has stored under a key that no URI can hold. */
  private unlinked(payload: Row): EntityModel<Row> {
    for (const { idFields } of this.repository.store.relations)
      for (const name of idFields) delete payload[name];
    return EntityModel.of(payload);
  }

  /** Works out once all that the items of one page share. */
  private maker(presentation: Presentation): (row: Row) => EntityModel<Row> {
    const { repository, types } = this;
    const { view } = repository.shape;
    const { fields } = presentation;
    const address = repository.addressOf('findOne');
    const selfOf = address.linker('self');
    // Its form would lack values, and a PUT clears what it omits.
    const forms = fields ? this.forms.filter(([name]) => name !== 'replace') : this.forms;
    const withForms = (self: Link, row: Row, payload: Row): Link =>
      self.withAffordances(
        forms.map(([name, method]) => new ItemForm(name, method, repository, row, payload)),
      );
    const associations = [...repository.associations.values()].map(
      (association) =>
        new AssociationOfItems(
          association,
          repository.store,
          repository.addressOf(association.handlers.get),
          presentation,
        ),
    );
    return (row) => {
      const payload = fields ? view.projection(row, fields) : view.payload(row);
      if (address.unfitColumn(row)) return declareTypes(this.unlinked(payload), types);
      const self = selfOf(row);
      const model = EntityModel.of(payload, forms.length > 0 ? withForms(self, row, payload) : self);
      for (const association of associations) association.addTo(model, row);
      return declareTypes(model, types);
    };
  }
}
