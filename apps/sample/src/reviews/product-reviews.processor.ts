import {
  EntityModel,
  linkTo,
  methodOn,
  ModelProcessor,
  type RepresentationModelProcessor,
} from 'nestjs-hateoas';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { Product } from '../products/product.entity.js';
import { ReviewsController } from './reviews.controller.js';

/** Links each product to its reviews, so the products module needs no import from this one. */
@ModelProcessor(Product)
export class ProductReviewsProcessor implements RepresentationModelProcessor<EntityModel<Product>> {
  @ApiEntityModel(Product, { links: { reviews: () => methodOn(ReviewsController).list() } })
  process(model: EntityModel<Product>): EntityModel<Product> {
    return model.add(
      linkTo(methodOn(ReviewsController).list({ productId: model.content.id }))
        .withSelfRel()
        .withRel('reviews'),
    );
  }
}
