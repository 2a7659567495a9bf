import {
  Body,
  Controller,
  Delete,
  Get,
  Post,
  Query,
  StandardSchemaValidationPipe,
  ValidationPipe,
} from '@nestjs/common';
import { afford, EntityModel, halForms, Link, linkTo, methodOn } from 'nestjs-hateoas';
import { startApp } from './app.js';

export const FORMS = { accept: 'application/prs.hal-forms+json' };

/** A controller that answers with the input of each handler, for a DTO class or a schema made at run time. */
export function echoController(path: string, input: any, values?: () => object) {
  const isClass = typeof input === 'function';
  const options: any = isClass ? undefined : { schema: input };
  @Controller(path)
  class Echo {
    @Get() root() {
      const routes = methodOn(Echo);
      const self = Link.of('/')
        .andAffordance(afford(routes.post(), { values: values?.() }))
        .andAffordance(afford(routes.remove()));
      return EntityModel.of({}, self, linkTo(routes.find()).withRel('find'));
    }
    @Get('find') find(@Query(options) query: unknown) {
      return { got: query };
    }
    @Post() post(@Body(options) body: unknown) {
      return { got: body };
    }
    @Delete() remove(@Query(options) query: unknown) {
      return { got: query };
    }
  }
  for (const name of ['find', 'post', 'remove'])
    Reflect.defineMetadata('design:paramtypes', [isClass ? input : Object], Echo.prototype, name);
  return Echo;
}

export function startEchoes(adapter: string, controllers: any[]) {
  return startApp(adapter, {
    controllers,
    options: { mediaTypes: [halForms()], normalizeInput: true },
    configure: (app) =>
      app.useGlobalPipes(
        new ValidationPipe({ whitelist: true, transform: true }),
        new StandardSchemaValidationPipe(),
      ),
  });
}

export const propertiesOf = ({ properties }: any) =>
  Object.fromEntries(properties.map(({ name, ...rest }: any) => [name, rest]));
