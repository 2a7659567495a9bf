import { Controller, Get, Param, ParseIntPipe, Query, SerializeOptions, UseGuards } from '@nestjs/common';
import { LoginGuard, Roles, RolesGuard } from './auth.js';
import { ListUsersDto, User, UserPage } from './users.dto.js';
//+ import { EntityModel, linkToCurrent, Represent } from 'nestjs-hateoas';
//+ import { ApiEntityModel } from 'nestjs-hateoas/swagger';

const USERS = [1, 2, 3].map((id) =>
  Object.assign(new User(), {
    id,
    name: `User ${id}`,
    email: `${id}@example.com`,
    password: 'secret',
    photo: `${id}.png`,
  }),
);

@Controller({ path: 'users', version: '1' })
@UseGuards(LoginGuard, RolesGuard)
export class UsersController {
  @Get()
  //+ @Represent<UserPage>(User, {
  //+   build: (users, { data, page, hasNextPage }) =>
  //+     users.toCollectionModel(data).addIf(hasNextPage, () => linkToCurrent({ page: page + 1 }).withRel('next')),
  //+ })
  async list(@Query() { page, limit, sort }: ListUsersDto): Promise<UserPage> {
    const data = (sort ? USERS.toReversed() : USERS).slice((page - 1) * limit, page * limit);
    return { data, page, hasNextPage: page * limit < USERS.length };
  }

  @Get(':id')
  //+ @Represent(User)
  async findOne(@Param('id', ParseIntPipe) id: number): Promise<User | null> {
    return USERS.find((user) => user.id === id) ?? null;
  }

  @Get(':id/private')
  @Roles(['admin'])
  @SerializeOptions({ groups: ['admin'] })
  //+ @Represent(User)
  async findPrivate(@Param('id', ParseIntPipe) id: number): Promise<User> {
    return USERS[id - 1]!;
  }

  //+ @Get(':id/model')
  //+ @ApiEntityModel(User)
  //+ model(): EntityModel<User> | null {
  //+   return null;
  //+ }
}
