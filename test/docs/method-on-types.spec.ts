import { expect, it } from 'vitest';
import { compile } from './examples.js';

const linkingTo = (call: string) =>
  `import { Controller, Get, Param } from '@nestjs/common';
import { EntityModel, linkTo, methodOn } from 'nestjs-hateoas';
@Controller()
class Items {
  @Get(':id') one(@Param('id') id: number) {
    return EntityModel.of({ id }, linkTo(methodOn(Items).${call}).withSelfRel());
  }
}`;

it('compiles a link from a handler with no return type to itself, but no wrong argument or name', () => {
  const { errors } = compile({
    right: linkingTo('one(id)'),
    argument: linkingTo("one('7')"),
    name: linkingTo('two(id)'),
  });
  expect(errors()).toEqual([
    expect.stringMatching(/argument\.ts.*TS2345/),
    expect.stringMatching(/name\.ts.*TS2339/),
  ]);
});
