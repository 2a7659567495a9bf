import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import type { ShopRequest } from '../auth/user.js';

/** As a link guard it sees the link's `:id`, so in a list only the caller's own entry has the form. */
@Injectable()
export class OwnAccountGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const { user, params } = context.switchToHttp().getRequest<ShopRequest>();
    return user?.role === 'admin' || user?.customerId === Number(params.id);
  }
}
