import { Controller, ForbiddenException, Logger } from '@nestjs/common';
import { ApiBearerAuth } from '@nestjs/swagger';
import { Action, type Change, RepositoryController } from 'nestjs-hateoas/typeorm';
import { Roles } from '../auth/roles.guard.js';
import type { ShopRequest } from '../auth/user.js';
import { CreateReturnDto, RejectionDto, UpdateReturnDto } from './return.dto.js';
import { Return } from './return.entity.js';

const isRequested = ({ status }: Return): boolean => status === 'requested';

function isOwnRequest(row: Return, { user }: ShopRequest): boolean {
  if (row.customerId !== user?.customerId) throw new ForbiddenException("This is another customer's return.");
  return isRequested(row);
}

/** A customer asks to return a product. An administrator approves or rejects that, and then receives the parcel. */
@Controller('returns')
export class ReturnsController extends RepositoryController(Return, {
  create: CreateReturnDto,
  update: UpdateReturnDto,
  remove: true,
  when: { update: isOwnRequest, remove: isOwnRequest },
  filterable: ['status'],
  // Its hand-written handler refuses no row.
  associations: { product: { scope: () => undefined } },
  decorators: { write: [ApiBearerAuth(), Roles(['customer'])] },
}) {
  private readonly logger = new Logger('Returns');

  @Action<Return>({ when: isRequested })
  @Roles(['admin'])
  approve(row: Return, _input: undefined, change: Change<Return>): void {
    row.status = 'approved';
    // A real shop would mail a parcel label here.
    change.afterCommit(() => this.logger.log(`Return ${row.id} is approved.`));
  }

  @Action<Return>({ input: RejectionDto, when: isRequested })
  @Roles(['admin'])
  reject(row: Return, { answer }: RejectionDto): void {
    row.status = 'rejected';
    row.answer = answer;
  }

  @Action<Return>({ when: ({ status }) => status === 'approved' })
  @Roles(['admin'])
  receive(row: Return): void {
    row.status = 'received';
  }

  protected override beforeWrite({ kind, entity, request }: Change<Return>): void {
    if (kind === 'create') entity.customerId = (request as ShopRequest).user!.customerId!;
  }
}
