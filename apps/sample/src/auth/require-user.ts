import { type ExecutionContext, UnauthorizedException } from '@nestjs/common';
import type { ShopRequest, User } from './user.js';

/** A guest gets a 401, which asks for a token. A known caller who may not do something gets a 403. */
export function requireUser(context: ExecutionContext, message = 'Send a bearer token.'): User {
  const { user } = context.switchToHttp().getRequest<ShopRequest>();
  if (user) return user;
  context
    .switchToHttp()
    .getResponse<{ header(name: string, value: string): void }>()
    .header('WWW-Authenticate', 'Bearer');
  throw new UnauthorizedException(message);
}
