import { RepresentationModelAssembler } from '../../assemblers/representation-model-assembler.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { declareTypes } from '../../core/model/model-types.js';
import type { Type } from '../../core/model/type.js';
import { currentRequest } from '../../request/request-context.js';
import type { Presentation } from '../associations/asking.js';
import type { Row } from '../store/store.js';
import { AssociationOfItems } from './association-of-items.js';
import { type ItemSource, ItemWrites } from './item-writes.js';

const WHOLE: Presentation = { embeds: true };

/** Makes a repository's items. What needs more rows is added before the response's first step. */
export class RepositoryAssembler extends RepresentationModelAssembler<unknown> {
  private readonly types: readonly Type[];

  constructor(private readonly repository: ItemSource) {
    const { type } = repository.definition;
    super(type);
    this.types = [type];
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
    const writes = new ItemWrites(repository, presentation);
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
      const model = EntityModel.of(payload, selfOf(row));
      for (const association of associations) association.addTo(model, row);
      writes.addTo(model, row);
      return declareTypes(model, types);
    };
  }
}
