import { Controller, Get, HttpCode, Post } from '@nestjs/common';
import {
  ApiNotFoundResponse,
  ApiOkResponse,
  ApiProperty,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger';
import {
  CurieProvider,
  HalConfiguration,
  ListRelProvider,
  Pageable,
  PageParam,
  RenderSingleLinks,
  UseHalConfiguration,
} from 'nestjs-hateoas';
import { ApiCollectionModel, ApiEntityModel, ApiPagedModel } from 'nestjs-hateoas/swagger';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';

class Person {
  @ApiProperty() name!: string;
}

@Controller()
class People {
  @Get()
  @UseHalConfiguration((hal) => hal.withRenderSingleLinksFor('item', RenderSingleLinks.AS_ARRAY))
  @ApiPagedModel(Person, { links: { item: 'One person', find: 'Search' } })
  list(@PageParam({ sortable: ['name'] }) _page: Pageable) {}

  @Post()
  @ApiNotFoundResponse()
  @ApiEntityModel(Person, { embedded: { boss: Person, team: [Person] } })
  create() {}
  @Post('all') @HttpCode(202) @ApiCollectionModel(Person) all() {}
}

async function pathsWith(options: object): Promise<any> {
  const { app } = await startApp('express', { controllers: [People], options });
  return SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths;
}
const schemaOf = (operation: any, status: number) =>
  operation.responses[status].content['application/hal+json'].schema;
const shapes = ({ properties }: any) =>
  Object.fromEntries(Object.entries(properties).map(([rel, { type }]: any) => [rel, type ?? 'object']));

it('describes a page with the defaults', async () => {
  const { get } = (await pathsWith({}))['/'];
  const { _embedded, _links, page } = schemaOf(get, 200).properties;
  expect(shapes(_embedded)).toEqual({ people: 'array' });
  expect(_links.properties).toMatchObject({
    item: { type: 'array', description: 'One person' },
    find: { type: 'object' },
    next: { type: 'object' },
  });
  expect(page.required).toContain('totalPages');
  expect(get.parameters.map((each: any) => [each.name, each.in, each.required])).toEqual(
    ['page', 'size', 'sort'].map((name) => [name, 'query', false]),
  );
});

it("follows the application's options and each handler's status", async () => {
  const paths = await pathsWith({
    relProviders: [new ListRelProvider()],
    curieProvider: new CurieProvider({ ex: '/{rel}' }),
    hal: new HalConfiguration().withRenderSingleEmbeddedFor('boss', RenderSingleLinks.AS_ARRAY),
    paging: { oneIndexed: true, pageParam: 'p' },
  });
  const { get, post } = paths['/'];
  expect(shapes(schemaOf(get, 200).properties._embedded)).toEqual({ 'ex:personList': 'array' });
  expect(shapes(schemaOf(get, 200).properties._links)).toMatchObject({
    'ex:find': 'object',
    curies: 'array',
  });
  expect(get.parameters).toMatchObject([
    { name: 'p', schema: { minimum: 1 } },
    { name: 'size' },
    { name: 'sort' },
  ]);
  expect([Object.keys(post.responses), Object.keys(paths['/all'].post.responses)]).toEqual([
    ['201', '404'],
    ['202'],
  ]);
  expect(shapes(schemaOf(post, 201).allOf[1].properties._embedded)).toEqual({
    'ex:boss': 'array',
    'ex:team': 'array',
  });
});

it("keeps a handler's own response type beside the HAL, in either order", async () => {
  @Controller()
  class Both {
    @Get('above') @ApiOkResponse({ type: Person }) @ApiEntityModel(Person) above() {}
    @Get('below') @ApiEntityModel(Person) @ApiOkResponse({ type: Person }) below() {}
  }
  const { app } = await startApp('express', { controllers: [Both] });
  const { paths }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  for (const path of ['/above', '/below']) {
    const { content } = paths[path].get.responses[200];
    expect(content['application/json'].schema).toEqual({ $ref: '#/components/schemas/Person' });
    expect(content).toHaveProperty(['application/hal+json']);
  }
});
