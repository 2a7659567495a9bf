import { Controller, UseGuards } from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { type Change, RepositoryController } from 'nestjs-hateoas/typeorm';
import { Roles } from '../auth/roles.guard.js';
import type { ShopRequest } from '../auth/user.js';
import { OwnReviewGuard } from './own-review.guard.js';
import { CreateReviewDto, UpdateReviewDto } from './review.dto.js';
import { Review } from './review.entity.js';

@Controller('reviews')
export class ReviewsController extends RepositoryController(Review, {
  create: CreateReviewDto,
  update: UpdateReviewDto,
  remove: true,
  filterable: {
    productId: ['eq'],
    customerId: ['eq'],
    stars: ['eq', 'gte', 'lte'],
    text: ['contains', 'null'],
    'product.category': ['eq'],
  },
  sortable: ['id', 'stars', 'product.name'],
  // Their hand-written handlers refuse no row.
  associations: { product: { scope: () => undefined }, customer: { scope: () => undefined } },
  decorators: {
    write: [ApiBearerAuth()],
    create: [Roles(['customer'])],
    update: [UseGuards(OwnReviewGuard)],
    remove: [UseGuards(OwnReviewGuard)],
  },
}) {
  protected override beforeWrite({ kind, entity, request }: Change<Review>): void {
    if (kind === 'create') entity.customerId = (request as ShopRequest).user!.customerId!;
  }
}
