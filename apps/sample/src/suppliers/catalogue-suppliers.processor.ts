import {
  type CollectionModel,
  linkTo,
  methodOn,
  ModelProcessor,
  type RepresentationModelProcessor,
} from 'nestjs-hateoas';
import { ApiCollectionModel } from 'nestjs-hateoas/swagger';
import { Product } from '../products/product.entity.js';
import { SuppliersController } from './suppliers.controller.js';

/** Links the catalogue to the suppliers, so the products module needs no import from this one. */
@ModelProcessor(Product, { collection: true })
export class CatalogueSuppliersProcessor implements RepresentationModelProcessor<CollectionModel<unknown>> {
  @ApiCollectionModel(Product, { links: { suppliers: () => methodOn(SuppliersController).list() } })
  process(model: CollectionModel<unknown>): CollectionModel<unknown> {
    return model.add(linkTo(SuppliersController).withRel('suppliers'));
  }
}
