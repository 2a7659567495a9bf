import {
  EntityModel,
  linkTo,
  methodOn,
  ModelProcessor,
  type RepresentationModelProcessor,
} from 'nestjs-hateoas';
import { Product } from '../products/product.entity.js';
import { ReviewsController } from './reviews.controller.js';

/** Links each product to its reviews, so the products module need not import this one. */
@ModelProcessor(Product)
export class ProductReviewsProcessor implements RepresentationModelProcessor<EntityModel<Product>> {
  process(model: EntityModel<Product>): EntityModel<Product> {
    return model.add(
      linkTo(methodOn(ReviewsController).list({ productId: model.content.id }))
        .withSelfRel()
        .withRel('reviews'),
    );
  }
}
