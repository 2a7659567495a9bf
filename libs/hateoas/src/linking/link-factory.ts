import { Inject, Injectable } from '@nestjs/common';
import type { Type } from '../core/model/type.js';
import { APPLICATION, type ApplicationRef, type HateoasApplication } from '../request/hateoas-application.js';
import type { LinkBuilder } from './link-builder.js';
import { scopeOf } from './link-scope.js';
import { builderFor } from './link-to.js';
import { type MethodInvocation, toInvocation } from './method-on.js';

/** Injectable `linkTo` for code that runs outside a request, such as a job that sends mail. Set `baseUrl` for it. */
@Injectable()
export class LinkFactory {
  private readonly application: HateoasApplication;

  /** @internal */
  constructor(@Inject(APPLICATION) { application }: ApplicationRef) {
    this.application = application;
  }

  linkTo(target: MethodInvocation | Type): LinkBuilder {
    return builderFor(toInvocation(target), scopeOf(this.application));
  }
}
