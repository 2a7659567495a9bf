import type { ExecutionContext } from '@nestjs/common';

export const ADMIN_HEADER = { 'x-admin': '1' };
export const requestOf = (context: ExecutionContext) => context.switchToHttp().getRequest();

export class AdminsOnly {
  canActivate(context: ExecutionContext) {
    return 'x-admin' in requestOf(context).headers;
  }
}
