import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Redirect,
  Render,
  Res,
  SerializeOptions,
  Sse,
  StandardSchemaSerializerInterceptor,
  StreamableFile,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { Exclude } from 'class-transformer';
import { Keyv } from 'keyv';
import { EntityModel, Link, linkTo, methodOn, Pageable, PagedModel } from 'nestjs-hateoas';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { firstValueFrom, of } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';

const model = () => EntityModel.of({ a: 1 }, Link.of('/s'));
const HAL = { a: 1, _links: { self: { href: '/s' } } };

@Controller()
class Plain {
  @Get('object') object() {
    return { a: [{ b: new Date(0) }], _links: { self: { href: '/by-hand' } } };
  }
  @Get('circular') circular() {
    const row: any = { toJSON: () => ({ ok: true }) };
    return Object.assign(row, { rows: [row, row] });
  }
  @Get('text') text() {
    return 'text';
  }
  @Get('nothing') nothing() {}
  @Get('buffer') buffer() {
    return Buffer.from('b');
  }
  @Get('file') file() {
    return new StreamableFile(Buffer.from('file'), { type: 'text/plain' });
  }
  @Get('redirect') @Redirect('/text') redirect() {}
  @Get('res') res(@Res() response: any) {
    response.status(202).send({ own: true });
  }
  @Sse('events') events() {
    return of({ data: { n: 1 } }, { data: 'two' });
  }
}

@Controller()
class WithModels {
  @Sse('events') events() {
    return of({ data: model() });
  }
  @Get('res') res(@Res() response: any) {
    response.send(model());
  }
  @Get('view') @Render('page') view() {
    return { model: model() };
  }
  @MessagePattern('model') message() {
    return model();
  }
  @MessagePattern('fail') fail() {
    throw new RpcException('no');
  }
  @MessagePattern('wrap') wrap() {
    throw new RpcException(Object.assign(new Error('inner'), { token: 'secret' }));
  }
}

describe.each(ADAPTERS)('a hybrid application on %s', (adapter) => {
  it('gives the same bytes and headers on routes with no model', async () => {
    const [without, withModule] = [
      await startApp(adapter, { controllers: [Plain], options: false }),
      await startApp(adapter, { controllers: [Plain], options: { linkHeader: true, messages: { en: {} } } }),
    ];
    for (const path of [
      'object',
      'circular',
      'text',
      'nothing',
      'buffer',
      'file',
      'redirect',
      'res',
      'events',
      'unknown',
    ]) {
      const [expected, actual] = await Promise.all(
        [without, withModule].map(({ get }) => get(`/${path}?expand=x`, { accept: 'text/csv' })),
      );
      expect(expected!.status).toBeLessThan(500);
      expect({ ...actual, headers: { ...actual!.headers, date: 0 } }).toEqual({
        ...expected,
        headers: { ...expected!.headers, date: 0 },
      });
    }
  });

  it('renders a model in an event and through @Res()', async () => {
    const { get, json } = await startApp(adapter, { controllers: [WithModels] });
    expect((await get('/events')).text).toContain(`data: ${JSON.stringify(HAL)}\n`);
    expect(await json('/res')).toEqual(HAL);
  });

  it('leaves microservice handlers their results and errors', async () => {
    let service: any;
    await startApp(adapter, {
      controllers: [WithModels],
      options: { problemDetails: true },
      configure: (app) =>
        void (service = app.connectMicroservice(
          { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } },
          { inheritAppConfig: true, deferInitialization: true },
        )),
    });
    await service.listen();
    const client = ClientProxyFactory.create({
      transport: Transport.TCP,
      options: { host: '127.0.0.1', port: service.unwrap().address().port },
    });
    onTestFinished(() => client.close());
    expect(await firstValueFrom(client.send('model', {}))).toEqual(HAL);
    await expect(firstValueFrom(client.send('fail', {}))).rejects.toEqual({ status: 'error', message: 'no' });
    await expect(firstValueFrom(client.send('wrap', {}))).rejects.toEqual({
      status: 'error',
      message: 'Internal server error',
    });
  });

  // GraphQL and queue libraries bind their handlers this way. Some name no type.
  it.each(['graphql', undefined])(
    'leaves an external context of type %s its results, errors and log',
    async (type) => {
      class Resolver {
        resolve(message: string) {
          if (message === 'fail') throw new Error('boom');
          return { message };
        }
      }
      const { app, logs } = await startApp(adapter, {
        providers: [Resolver],
        options: { problemDetails: true },
      });
      const resolver: any = app.get(Resolver);
      const call = app
        .get(ExternalContextCreator)
        .create(
          resolver,
          resolver.resolve,
          'resolve',
          undefined,
          undefined,
          undefined,
          undefined,
          undefined,
          type,
        );
      expect(await call('hello')).toEqual({ message: 'hello' });
      await expect(call('fail')).rejects.toThrow('boom');
      expect(logs).toEqual(['Error: boom']);
    },
  );

  describe.each(['memory', 'JSON'])('with a cache that stores in %s', (store) => {
    class User {
      id = 1;
      @Exclude() password = 'secret';
    }
    class Admins {
      canActivate(context: any) {
        return 'x-admin' in context.switchToHttp().getRequest().headers;
      }
    }

    it.each([
      ['outside the class serializer', [CacheInterceptor, ClassSerializerInterceptor]],
      ['inside the class serializer', [ClassSerializerInterceptor, CacheInterceptor]],
      ['outside the schema serializer', [CacheInterceptor, StandardSchemaSerializerInterceptor]],
      ['inside the schema serializer', [StandardSchemaSerializerInterceptor, CacheInterceptor]],
    ])('a hit %s is HAL for its own host and caller', async (_, interceptors) => {
      @Controller()
      class Users {
        @Get()
        @UseInterceptors(...interceptors)
        @SerializeOptions({ schema: z.object({ id: z.number() }) })
        list() {
          const user = EntityModel.of(new User(), linkTo(Users).withSelfRel()).preview(
            linkTo(methodOn(Users).audit()).withRel('audit'),
            { n: 1 },
          );
          return PagedModel.forPage([user], Pageable.of(0, 1), 1);
        }
        @Get('audit') @UseGuards(Admins) audit() {}
      }
      const imports = [CacheModule.register(store === 'JSON' ? { stores: [new Keyv()] } : {})];
      const { get } = await startApp(adapter, {
        imports,
        controllers: [Users],
        options: { linkGuards: [Admins] },
      });
      const miss = await get('/', { host: 'one', 'x-admin': '1' });
      const hit = await get('/', { host: 'two', 'x-admin': '1' });
      expect([miss.headers['x-cache'], hit.headers['x-cache'], hit.type]).toEqual([
        'MISS',
        'HIT',
        'application/hal+json',
      ]);
      expect(miss.text).toContain('audit');
      expect(hit.text).toBe(miss.text.replaceAll('//one/', '//two/'));
      expect((await get('/', { host: 'two' })).body._embedded).toEqual({
        users: [{ id: 1, _links: { self: { href: 'http://two/' } } }],
      });
    });
  });
});

it('hands a view its models unrendered', async () => {
  const views = mkdtempSync(join(tmpdir(), 'views-'));
  onTestFinished(() => rmSync(views, { recursive: true }));
  writeFileSync(join(views, 'page.txt'), '');
  const engine = (_file: string, data: any, done: any) =>
    done(null, `<a href="${data.model.getLink('self').href}">`);
  const { get } = await startApp('express', {
    controllers: [WithModels],
    configure: (app) =>
      void app
        .getHttpAdapter()
        .getInstance()
        .engine('txt', engine)
        .set('views', views)
        .set('view engine', 'txt'),
  });
  expect(await get('/view')).toMatchObject({ type: 'text/html', text: '<a href="/s">' });
});
