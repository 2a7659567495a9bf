import { HttpException } from '@nestjs/common';
import { STATUS_CODES } from 'node:http';
import { describeValue } from '../../core/link/describe-value.js';
import type { Link } from '../../core/link/link.js';
import { withoutReservedKeys } from '../../core/media/resource.js';
import { EntityModel } from '../../core/model/entity-model.js';

/**
 * An error as RFC 9457 describes it, with members and links of your own.
 * @example throw new ProblemException({ status: 409, title: 'Already paid', paidAt, links: [selfLink] })
 */
export class ProblemException extends HttpException {
  /** @internal */
  readonly problem: EntityModel<object>;

  constructor(problem: {
    status: number;
    type?: string;
    title?: string;
    detail?: string;
    instance?: string;
    /** Rendered as HAL's `_links`. */
    links?: readonly Link[];
    [member: string]: unknown;
  }) {
    const { status, type = 'about:blank', title = STATUS_CODES[status], links = [], ...members } = problem;
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(
        `ProblemException: status must be from 400 to 599, but is ${describeValue(status)}.`,
      );
    }
    const model = new EntityModel({ type, title, status, ...withoutReservedKeys(members) }, links);
    // For the user's own filters, and for Nest's where problemDetails is off.
    super(model.toJSON() as object, status);
    this.problem = model;
    this.message = problem.detail ?? title ?? this.message;
  }
}
