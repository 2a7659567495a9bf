import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { requireUser } from './require-user.js';
import type { ShopRequest, User } from './user.js';

// Fixed tokens keep the sample easy to try. A real shop would verify signed ones.
export const USERS = new Map<string, User>([
  ['customer-token', { role: 'customer', customerId: 1 }],
  ['admin-token', { role: 'admin' }],
]);

/** Tells who is calling. With no token the caller is a guest. */
@Injectable()
export class BearerGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<ShopRequest>();
    const { authorization } = request.headers;
    if (authorization === undefined) return true;
    request.user = USERS.get(authorization.replace(/^bearer\s+/i, ''));
    requireUser(context, 'The bearer token is not known.');
    return true;
  }
}
