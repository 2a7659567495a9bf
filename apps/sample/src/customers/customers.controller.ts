import { Body, Controller, Get, Param, ParseIntPipe, Put, UseGuards } from '@nestjs/common';
import { ApiBearerAuth, ApiOperation } from '@nestjs/swagger';
import {
  Assemblers,
  type CollectionModel,
  type EntityModel,
  ExposesResourceFor,
  linkTo,
  methodOn,
  setETag,
} from 'nestjs-hateoas';
import { ApiCollectionModel, ApiEntityModel } from 'nestjs-hateoas/swagger';
import { RELS } from '../home/rels.js';
import { Product } from '../products/product.entity.js';
import { UpdateCustomerDto } from './customer.dto.js';
import { Customer } from './customer.entity.js';
import { CustomersService } from './customers.service.js';
import { OwnAccountGuard } from './own-account.guard.js';

const ApiCustomer = (): MethodDecorator =>
  ApiEntityModel(Customer, {
    links: {
      self: 'This customer.',
      orders: RELS.orders,
    },
    forms: { update: () => methodOn(CustomersController).update() },
    embedded: { favourites: [Product], purchased: [Product] },
  });

@Controller('customers')
@ExposesResourceFor(Customer)
export class CustomersController {
  constructor(
    private readonly customers: CustomersService,
    private readonly assemblers: Assemblers,
  ) {}

  @Get()
  @ApiCollectionModel(Customer, { links: { self: 'This list.', profile: RELS.profile } })
  @ApiOperation({ summary: 'List the customers' })
  async list(): Promise<CollectionModel<EntityModel<Customer>>> {
    return this.assemblers
      .of(Customer)
      .toCollectionModel(await this.customers.all())
      .add(linkTo(CustomersController).withSelfRel());
  }

  @Get(':id')
  @ApiCustomer()
  @ApiOperation({ summary: 'Show a customer' })
  async findOne(@Param('id', ParseIntPipe) id: number): Promise<EntityModel<Customer>> {
    const customer = await this.customers.getWithFavourites(id);
    setETag(customer.version);
    return this.assemblers.of(Customer).toModel(customer);
  }

  @Put(':id')
  @UseGuards(OwnAccountGuard)
  @ApiBearerAuth()
  @ApiCustomer()
  @ApiOperation({ summary: "Change a customer's name and email" })
  async update(
    @Param('id', ParseIntPipe) id: number,
    @Body() changes: UpdateCustomerDto,
  ): Promise<EntityModel<Customer>> {
    await this.customers.update(id, changes);
    return this.findOne(id);
  }
}
