import { Controller, Get, Module } from '@nestjs/common';
import { NodeAdapter } from '@nestjs/platform-node';
import { Test } from '@nestjs/testing';
import {
  CurieProvider,
  EntityModel,
  halForms,
  HateoasModule,
  linkTo,
  ModelProcessor,
  PageParam,
} from 'nestjs-hateoas';
import supertest from 'supertest';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';

@Controller('a')
class Root {
  @Get() get() {
    return EntityModel.of({}, linkTo(Root).withSelfRel());
  }
}
class Settings {
  create() {
    return { baseUrl: 'https://x.example' };
  }
}
@Module({ imports: [HateoasModule], providers: [Settings], exports: [Settings] })
class Feature {}

it.each([
  [
    'useFactory',
    HateoasModule.forRootAsync({
      imports: [Feature],
      inject: [Settings],
      useFactory: async (settings: Settings) => settings.create(),
    }),
  ],
  ['useClass', HateoasModule.forRootAsync({ useClass: Settings })],
  ['useExisting', HateoasModule.forRootAsync({ imports: [Feature], useExisting: Settings })],
])('takes its options by %s, also beside a bare import', async (_, module) => {
  const { json } = await startApp('express', {
    options: false,
    imports: [Feature, module],
    controllers: [Root],
  });
  expect(await json('/a')).toEqual({ _links: { self: { href: 'https://x.example/a' } } });
});

it('works in a testing module', async () => {
  const module = await Test.createTestingModule({ imports: [HateoasModule], controllers: [Root] }).compile();
  const app = await module.createNestApplication().setGlobalPrefix('api').listen(0, '127.0.0.1');
  onTestFinished(() => module.close().then(() => app.close()));
  const { body } = await supertest(app).get('/api/a').set('Host', 'h');
  expect(body._links.self.href).toBe('http://h/api/a');
});

it("works on Nest's Node adapter", async () => {
  const { get, url } = await startApp(new NodeAdapter(), { controllers: [Root] });
  expect(await get('/a')).toMatchObject({
    type: 'application/hal+json',
    body: { _links: { self: { href: `${url}/a` } } },
  });
});

it.each<[any, string]>([
  [{ baseURL: 'x' }, '"baseURL" does not exist'],
  [{ baseUrl: 'example.com' }, '"baseUrl" must be an http or https URL'],
  [{ relativeLinks: 'true' }, '"relativeLinks" must be true or false'],
  [{ hal: {} }, '"hal" must be a HalConfiguration'],
  [{ relProviders: [{}] }, '"relProviders[0]"'],
  [{ allowedHosts: ['https://a.example'] }, '"allowedHosts[0]"'],
  [{ paging: { pageParam: 'size' } }, '"paging" must give its three parameters different names'],
  [{ paging: { oneindexed: true } }, '"paging.oneindexed"'],
  [{ linkGuards: [undefined] }, '"linkGuards[0]"'],
  [{ linkHeader: 'next' }, '"linkHeader"'],
  [{ messages: { en: { a: 1 } } }, '"messages.en.a"'],
  [{ mediaTypes: [halForms] }, '"mediaTypes[0]"'],
])('refuses %j at start-up', async (options, message) => {
  await expect(startApp('express', { options })).rejects.toThrow(message);
});

it('refuses other mistakes before the first request', async () => {
  @ModelProcessor(Settings)
  class Empty {}
  expect(() => new CurieProvider({ ex: '/rels' })).toThrow('must contain {rel}');
  expect(() => PageParam({ defaultSize: 50, maxSize: 10 })).toThrow('defaultSize');
  await expect(
    startApp('express', { imports: [HateoasModule.forRoot({ relativeLinks: true })] }),
  ).rejects.toThrow('configured more than once');
  await expect(startApp('express', { providers: [Empty] })).rejects.toThrow(
    'Empty is marked @ModelProcessor but has no process',
  );
});
