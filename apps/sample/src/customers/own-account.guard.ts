import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { requireUser } from '../auth/require-user.js';
import type { ShopRequest } from '../auth/user.js';

/** As a link guard it sees the link's `:id`, so in a list only the caller's own entry has the form. */
@Injectable()
export class OwnAccountGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const { role, customerId } = requireUser(context);
    return (
      role === 'admin' || customerId === Number(context.switchToHttp().getRequest<ShopRequest>().params.id)
    );
  }
}
