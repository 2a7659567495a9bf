import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Delete,
  type ExecutionContext,
  Get,
  Injectable,
  Param,
  Put,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import {
  afford,
  EntityModel,
  linkTo,
  methodOn,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { Member, RenameDto } from './entities.js';

@Injectable()
export class AdminGuard {
  canActivate(context: ExecutionContext) {
    return 'x-admin' in context.switchToHttp().getRequest().headers;
  }
}

function toModel(member: Member): EntityModel<Member> {
  const routes = methodOn(MembersController);
  return EntityModel.of(
    member,
    linkTo(routes.findOne(member.id))
      .withSelfRel()
      .andAffordance(afford(routes.rename(member.id))),
    linkTo(routes.remove(member.id)).withRel('remove'),
  );
}

@Injectable()
export class MemberAssembler extends RepresentationModelAssembler<Member> {
  constructor() {
    super(Member);
  }

  toModel(member: Member) {
    return toModel(member);
  }
}

@Controller('members')
@UseInterceptors(ClassSerializerInterceptor)
export class MembersController {
  @Get() @Represent(Member) list() {
    return [new Member()];
  }

  @Get(':id') findOne(@Param('id') _id: number) {
    return toModel(new Member()).embed('friend', new Member());
  }

  @Put(':id') rename(@Param('id') _id: number, @Body() _body: RenameDto) {}

  @Delete(':id') @UseGuards(AdminGuard) remove(@Param('id') _id: number) {}
}
