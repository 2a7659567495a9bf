import { Injectable } from '@nestjs/common';
import { afford, EntityModel, linkTo, methodOn, RepresentationModelAssembler } from 'nestjs-hateoas';
import { Product } from './product.entity.js';
import { ProductsController } from './products.controller.js';

@Injectable()
export class ProductAssembler extends RepresentationModelAssembler<Product> {
  constructor() {
    super(Product);
  }

  toModel(product: Product): EntityModel<Product> {
    const routes = methodOn(ProductsController);
    return EntityModel.of(
      product,
      linkTo(routes.findOne(product.id))
        .withSelfRel()
        .andAffordance(afford(routes.update(product.id), { values: product })),
      linkTo(ProductsController).withRel('collection'),
    );
  }
}
