import { Controller } from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Roles } from '../auth/roles.guard.js';
import { SupplierDto, SupplyingQuery } from './supplier.dto.js';
import { Supplier } from './supplier.entity.js';

@Controller('suppliers')
export class SuppliersController extends RepositoryController(Supplier, {
  create: SupplierDto,
  update: SupplierDto,
  remove: true,
  bulk: true,
  filterable: { country: ['eq', 'ne'], name: ['contains'], products: ['eq'] },
  sortable: ['name', 'country'],
  associations: {
    // Their hand-written handler refuses no row.
    products: { write: true, scope: () => undefined },
    deliveries: { create: true },
  },
  searches: {
    supplying: {
      query: SupplyingQuery,
      where: ({ product }: SupplyingQuery) => ({ products: { id: product } }),
    },
  },
  decorators: { write: [Roles(['admin']), ApiBearerAuth()] },
}) {}
