import { EntityModel, linkTo, methodOn, RepresentationModelAssembler } from 'nestjs-hateoas';
import { UsersController } from './users.controller.js';
import { User } from './users.dto.js';

export class UserAssembler extends RepresentationModelAssembler<User> {
  constructor() {
    super(User);
  }

  toModel(user: User) {
    const routes = methodOn(UsersController);
    return EntityModel.of(
      user,
      linkTo(routes.findOne(user.id)).withSelfRel(),
      linkTo(routes.findPrivate(user.id)).withRel('private'),
    );
  }
}
