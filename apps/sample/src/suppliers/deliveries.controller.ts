import { Controller } from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Roles } from '../auth/roles.guard.js';
import { Delivery } from './delivery.entity.js';
import { DeliveryDto } from './supplier.dto.js';

@Controller('deliveries')
export class DeliveriesController extends RepositoryController(Delivery, {
  create: DeliveryDto,
  filterable: { arrivedAt: ['gte', 'lt'], product: ['eq'], 'supplier.country': ['eq'] },
  sortable: ['arrivedAt', 'quantity'],
  paging: { cursor: true, defaultSort: [{ property: 'arrivedAt', direction: 'desc' }] },
  // The products' hand-written handler refuses no row.
  associations: { supplier: {}, product: { scope: () => undefined } },
  decorators: { write: [Roles(['admin']), ApiBearerAuth()] },
}) {}
