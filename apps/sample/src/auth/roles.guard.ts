import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { requireUser } from './require-user.js';
import type { Role } from './user.js';

export const Roles = Reflector.createDecorator<Role[]>();

/** An ordinary guard. Listing it in `linkGuards` also hides the links that it would refuse. */
@Injectable()
export class RolesGuard implements CanActivate {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext): boolean {
    const roles = this.reflector.get<Role[] | undefined>(Roles, context.getHandler());
    return !roles || roles.includes(requireUser(context).role);
  }
}
