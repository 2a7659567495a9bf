import { Controller, Get, UseInterceptors } from '@nestjs/common';
import { EntityModel, halForms, Link, Represent, RepresentationModelAssembler } from 'nestjs-hateoas';
import { startApp } from './app.js';
import { mapping } from './interceptors.js';

export const HAL = { accept: 'application/hal+json' };
export const FORMS = { accept: 'application/prs.hal-forms+json' };

export const linked = (payload: any, row = payload) => EntityModel.of(payload, Link.of(`/rows/${row.id}`));

export interface Route {
  handler: () => any;
  toModel?: (row: any) => any;
  build?: (assembler: any, result: any) => any;
  /** Outermost first. A plain function maps the result. */
  interceptors?: any[];
  decorators?: MethodDecorator[];
  providers?: any[];
  imports?: any[];
  mediaTypes?: any[];
  /** The handler gives the models itself, with no option set or to interceptors that see them. */
  mode?: 'default' | 'models';
}

/** One route at `/`, whose rows are called `rows`. */
export async function serveRows(adapter: string, route: Route) {
  const {
    handler,
    toModel = linked,
    build,
    interceptors = [],
    decorators = [],
    providers = [],
    imports,
    mediaTypes = [halForms()],
    mode,
  } = route;
  class Rows extends RepresentationModelAssembler<any, any> {
    constructor() {
      super('rows');
    }
    toModel(row: any) {
      return toModel(row);
    }
  }
  const assemble =
    build ??
    ((rows, result) => (Array.isArray(result) ? rows.toCollectionModel(result) : rows.toModel(result)));
  const isFunction = (each: any) => typeof each === 'function' && !each.prototype?.intercept;
  @Controller()
  @UseInterceptors(...interceptors.map((each) => (isFunction(each) ? mapping(each) : each)))
  class Api {
    @Get() read() {
      return mode ? assemble(new Rows(), handler()) : handler();
    }
  }
  const descriptor = Object.getOwnPropertyDescriptor(Api.prototype, 'read')!;
  for (const decorate of mode ? decorators : [Represent('rows', { build }), ...decorators])
    decorate(Api.prototype, 'read', descriptor);
  const options = { relativeLinks: true, mediaTypes, ...(mode === 'models' && { interceptorsSee: mode }) };
  const app = await startApp(adapter, {
    controllers: [Api],
    providers: [Rows, ...providers],
    imports,
    options,
  });
  return { ...app, hal: (path = '/') => app.json(path, HAL) };
}

export const hrefsIn = (collection: any) =>
  collection._embedded.rows.map((row: any) => row._links?.self.href);
export const fieldsOf = ({ _links, _embedded, _templates, ...fields }: any) => fields;
