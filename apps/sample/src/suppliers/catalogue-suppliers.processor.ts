import {
  type CollectionModel,
  linkTo,
  ModelProcessor,
  type RepresentationModelProcessor,
} from 'nestjs-hateoas';
import { Product } from '../products/product.entity.js';
import { SuppliersController } from './suppliers.controller.js';

/** Links the catalogue to the suppliers, so the products module need not import this one. */
@ModelProcessor(Product, { collection: true })
export class CatalogueSuppliersProcessor implements RepresentationModelProcessor<CollectionModel<unknown>> {
  process(model: CollectionModel<unknown>): CollectionModel<unknown> {
    return model.add(linkTo(SuppliersController).withRel('suppliers'));
  }
}
