import { Body, Controller, Get, Param, ParseIntPipe, Patch, Query } from '@nestjs/common';
import { ApiBearerAuth, ApiOperation } from '@nestjs/swagger';
import {
  afford,
  Assemblers,
  type EntityModel,
  ExposesResourceFor,
  linkTo,
  methodOn,
  Pageable,
  type PagedModel,
  PageParam,
  RenderSingleLinks,
  setETag,
  UseHalConfiguration,
} from 'nestjs-hateoas';
import { ApiEntityModel, ApiPagedModel } from 'nestjs-hateoas/swagger';
import { Roles } from '../auth/roles.guard.js';
import { RELS } from '../home/rels.js';
import { ProductFilter, UpdateProductDto } from './product.dto.js';
import { Product } from './product.entity.js';
import { ProductsService } from './products.service.js';

const ApiProduct = (): MethodDecorator =>
  ApiEntityModel(Product, {
    links: {
      self: 'This product.',
      collection: { description: 'The catalogue.', to: () => methodOn(ProductsController).list() },
      reviews: RELS.reviews,
    },
    forms: { update: () => methodOn(ProductsController).update() },
  });

@Controller('products')
@ExposesResourceFor(Product)
export class ProductsController {
  constructor(
    private readonly products: ProductsService,
    private readonly assemblers: Assemblers,
  ) {}

  @Get()
  @UseHalConfiguration((hal) => hal.withRenderSingleLinksFor('item', RenderSingleLinks.AS_ARRAY))
  @ApiPagedModel(Product, {
    links: {
      item: { description: 'The products on this page.', to: () => methodOn(ProductsController).findOne() },
      search: {
        description: 'Filters and sorts the catalogue.',
        to: () => methodOn(ProductsController).list(),
        templated: true,
      },
      suppliers: RELS.suppliers,
      profile: RELS.profile,
    },
    forms: { search: () => methodOn(ProductsController).list() },
  })
  @ApiOperation({ summary: 'Search the catalogue' })
  async list(
    @Query() filter: ProductFilter,
    @PageParam({ sortable: ['id', 'name', 'category', 'price'], maxSize: 100 }) pageable: Pageable,
  ): Promise<PagedModel<EntityModel<Product>>> {
    const [products, total] = await this.products.page(filter, pageable);
    const routes = methodOn(ProductsController);
    return this.assemblers
      .of(Product)
      .toPagedModel(products, pageable, total)
      .add(...products.map(({ id }) => linkTo(routes.findOne(id)).withRel('item')))
      .add(
        linkTo(routes.list())
          .withRel('search')
          .andAffordance(
            afford(routes.list(filter, Pageable.of(0, pageable.size, [...pageable.sort])), {
              name: 'search',
            }),
          ),
      );
  }

  /** The remote options of the order form. */
  @Get('choices')
  @ApiOperation({ summary: 'List the products as choices for a form' })
  async choices(): Promise<{ value: string; prompt: string }[]> {
    const products = await this.products.all();
    return products.map(({ id, name }) => ({
      value: linkTo(methodOn(ProductsController).findOne(id)).toUri(),
      prompt: name,
    }));
  }

  @Get(':id')
  @ApiProduct()
  @ApiOperation({ summary: 'Show a product' })
  async findOne(@Param('id', ParseIntPipe) id: number): Promise<EntityModel<Product>> {
    const product = await this.products.get(id);
    setETag(product.version);
    return this.assemblers.of(Product).toModel(product);
  }

  @Patch(':id')
  @Roles(['admin'])
  @ApiBearerAuth()
  @ApiProduct()
  @ApiOperation({ summary: "Change a product's name or price" })
  async update(
    @Param('id', ParseIntPipe) id: number,
    @Body() changes: UpdateProductDto,
  ): Promise<EntityModel<Product>> {
    await this.products.update(id, changes);
    return this.findOne(id);
  }
}
