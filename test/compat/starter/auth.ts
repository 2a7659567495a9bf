import { type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { Strategy } from 'passport-http-bearer';

export const Roles = Reflector.createDecorator<string[]>();

@Injectable()
export class TokenStrategy extends PassportStrategy(Strategy) {
  validate(token: string) {
    return ['admin', 'user'].includes(token) && { role: token };
  }
}

export class LoginGuard extends AuthGuard('bearer') {}

@Injectable()
export class RolesGuard {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext) {
    return (
      this.reflector
        .get(Roles, context.getHandler())
        ?.includes(context.switchToHttp().getRequest().user.role) ?? true
    );
  }
}
