import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { requireUser } from '../auth/require-user.js';
import type { ShopRequest } from '../auth/user.js';
import { Review } from './review.entity.js';

/** As a link guard, it also keeps the forms off other customers' reviews. */
@Injectable()
export class OwnReviewGuard implements CanActivate {
  constructor(private readonly database: DataSource) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const { role, customerId } = requireUser(context);
    if (role === 'admin') return true;
    const id = Number(context.switchToHttp().getRequest<ShopRequest>().params.id);
    const review = Number.isSafeInteger(id) && (await this.database.manager.findOneBy(Review, { id }));
    // The route itself answers 404 where there is no review.
    return !review || review.customerId === customerId;
  }
}
