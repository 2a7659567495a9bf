import { type CanActivate, type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import type { ShopRequest, User } from './user.js';

// Fixed tokens keep the sample easy to try. A real shop would verify signed ones.
const USERS = new Map<string, User>([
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
    if (request.user) return true;
    context
      .switchToHttp()
      .getResponse<{ header(name: string, value: string): void }>()
      .header('WWW-Authenticate', 'Bearer');
    throw new UnauthorizedException('The bearer token is not known.');
  }
}
