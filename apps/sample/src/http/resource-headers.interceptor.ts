import type { IncomingMessage, ServerResponse } from 'node:http';
import { type CallHandler, type ExecutionContext, Injectable, type NestInterceptor } from '@nestjs/common';
import { EntityModel } from 'nestjs-hateoas';
import { Observable, tap } from 'rxjs';

@Injectable()
export class ResourceHeaders implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { method } = context.switchToHttp().getRequest<IncomingMessage>();
    const response = context.switchToHttp().getResponse<ServerResponse>();
    // Links and forms differ by caller, so no shared cache may keep them.
    response.setHeader('Cache-Control', 'private');
    response.setHeader('Vary', 'Authorization');
    return next.handle().pipe(
      tap((result: unknown) => {
        // After an action, this says which resource the body shows.
        const self = method !== 'GET' && result instanceof EntityModel && result.getLink('self');
        if (self) response.setHeader('Content-Location', self.href);
      }),
    );
  }
}
