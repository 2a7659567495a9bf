import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  SerializeOptions,
  StandardSchemaSerializerInterceptor,
  UseInterceptors,
} from '@nestjs/common';
import { ApplicationConfig, ExternalContextCreator, NestApplication, Reflector } from '@nestjs/core';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { MiddlewareBuilder } from '@nestjs/core/middleware/builder.js';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Exclude } from 'class-transformer';
import { createRequire } from 'node:module';
import { CollectionModel, EntityModel, Link } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { run } from '../support/run.js';
import { serve } from '../support/serve.js';

const require = createRequire(import.meta.url);

@Entity()
class Note {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Exclude() secret = 'secret';
}
@Controller('notes')
class Notes extends RepositoryController(Note, {}) {}
const model = () => EntityModel.of(new Note(), Link.of('/n')).embed('other', new Note());
const SENT = { id: 1, _embedded: { other: { id: 1 } }, _links: { self: { href: '/n' } } };

const openDatabase = () =>
  new DataSource({ type: 'sqljs', entities: [Note], synchronize: true }).initialize();
const startWhole = (adapter: string, configure: (app: any) => unknown) =>
  serve(
    adapter,
    model,
    {},
    { controllers: [Notes], providers: [{ provide: DataSource, useFactory: openDatabase }], configure },
  );

function replace(holder: any, name: string, wrap: (found: any) => unknown) {
  const found = holder[name];
  holder[name] = wrap(found);
  onTestFinished(() => void (holder[name] = found));
}

describe.each<[string, (app: any) => object, string]>([
  ['InterceptorsConsumer.intercept', () => InterceptorsConsumer.prototype, 'intercept'],
  ['ClassSerializerInterceptor.serialize', () => ClassSerializerInterceptor.prototype, 'serialize'],
  ['ClassSerializerInterceptor.intercept', () => ClassSerializerInterceptor.prototype, 'intercept'],
  [
    'StandardSchemaSerializerInterceptor.serialize',
    () => StandardSchemaSerializerInterceptor.prototype,
    'serialize',
  ],
  [
    'StandardSchemaSerializerInterceptor.intercept',
    () => StandardSchemaSerializerInterceptor.prototype,
    'intercept',
  ],
  ['MiddlewareBuilder.apply', () => MiddlewareBuilder.prototype, 'apply'],
  ['NestApplication.use', () => NestApplication.prototype, 'use'],
])('%s', (label, holderIn, name) => {
  it('may be wrapped by other code', async () => {
    await startWhole('express', () => undefined);
    const { json } = await startWhole('express', (app) => {
      app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
      replace(holderIn(app), name, (found) => new Proxy(found, {}));
    });
    expect(await json('/')).toEqual(SENT);
  });

  it.each(ADAPTERS)('stops start-up on %s where other code has replaced it', async (adapter) => {
    await expect(
      startWhole(adapter, (app) => replace(holderIn(app), name, () => () => undefined)),
    ).rejects.toThrow(
      new RegExp(`^HateoasModule cannot hook into ${label}, so .*Other code has replaced it`),
    );
  });
});

it.each(ADAPTERS)(
  "stops start-up where the reply of %s is read-only, and stands around main.ts's",
  async (adapter) => {
    const lock = (app: any) =>
      Object.defineProperty(app.getHttpAdapter(), 'reply', { value: () => undefined });
    await expect(startWhole(adapter, lock)).rejects.toThrow(
      /cannot hook into the HTTP adapter's reply.*Do not freeze/,
    );
    const wrap = (found: any) =>
      function (this: unknown, response: any, ...rest: unknown[]) {
        return response.headersSent ? undefined : found.call(this, response, ...rest);
      };
    const { get } = await startWhole(adapter, (app) => replace(app.getHttpAdapter(), 'reply', wrap));
    expect((await get('/')).type).toBe('application/hal+json');
  },
);

it.each(['UsersController2', 'e', 'entities_Link', 'Link$1'])(
  'warns once of a class that is called %s',
  async (name) => {
    const type = Object.defineProperty(class {}, 'name', { value: name });
    const { get, logs } = await serve('express', () =>
      CollectionModel.of([new type(), new (class OAuth2 {})()]),
    );
    await get('/');
    expect(logs).toEqual([expect.stringContaining(`A bundler has renamed classes, such as "${name}"`)]);
  },
);

it.each([
  ['Object.freeze(InterceptorsConsumer.prototype)', 'frozen or read-only'],
  ['delete InterceptorsConsumer.prototype.intercept', 'This version of Nest has no such method'],
])('stops start-up after %s', async (before, cause) => {
  const program = `
    import { NestFactory } from '@nestjs/core';
    import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
    ${before};
    const { HateoasModule } = await import('nestjs-hateoas');
    await NestFactory.createApplicationContext(HateoasModule, { abortOnError: false, logger: false });`;
  await expect(run('.', process.execPath, '--input-type=module', '-e', program)).rejects.toThrow(
    new RegExp(`Error: HateoasModule cannot hook into InterceptorsConsumer.intercept.*${cause}`),
  );
});

it("stops start-up where the application's Nest has another InterceptorsConsumer", async () => {
  const configure = (app: any) => {
    app.get(ExternalContextCreator).interceptorsConsumer = { intercept: (...args: any[]) => args[4]() };
  };
  await expect(startApp('express', { configure })).rejects.toThrow('The application uses another copy of it');
});

it('stops start-up where the cache or the list of filters cannot be changed', async () => {
  class Locked extends CacheInterceptor {}
  const configure = (app: any) =>
    app.useGlobalInterceptors(Object.freeze(new Locked({ get() {}, set() {} }, new Reflector())));
  await expect(startApp('express', { imports: [CacheModule.register()], configure })).rejects.toThrow(
    /cannot hook into Locked.cacheManager, so a cache hit would lose its links.*Do not freeze/,
  );
  replace(ApplicationConfig.prototype, 'getGlobalFilters', () => () => []);
  await expect(startApp(new ExpressAdapter(), { options: { problemDetails: true } })).rejects.toThrow(
    "cannot hook into Nest's list of global filters",
  );
});

describe('a serializer from a second @nestjs/common', () => {
  let copies = 0;
  /** Node loads a file anew under another query. */
  const copyOf = (file: string) =>
    require('node:vm').runInThisContext('(url) => import(url)', {
      importModuleDynamically: require('node:vm').constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    })(`${import.meta.resolve(`@nestjs/common/serializer/${file}.interceptor.js`)}?${copies++}`);

  it.each(ADAPTERS)('hides what it should on %s, as a class and as an instance', async (adapter) => {
    const [{ ClassSerializerInterceptor: AsClass }, { ClassSerializerInterceptor: AsInstance }, schemas] =
      await Promise.all(['class-serializer', 'class-serializer', 'standard-schema-serializer'].map(copyOf));
    expect(AsClass).not.toBe(ClassSerializerInterceptor);
    @Controller()
    class Api {
      @Get('class') @UseInterceptors(AsClass) byClass() {
        return model();
      }
      @Get('instance') @UseInterceptors(new AsInstance(new Reflector())) byInstance() {
        return model();
      }
      @Get('schema')
      @UseInterceptors(schemas.StandardSchemaSerializerInterceptor)
      @SerializeOptions({ schema: z.object({ id: z.number() }) })
      bySchema() {
        return EntityModel.of(new Note(), Link.of('/n'));
      }
    }
    const { json } = await startApp(adapter, { controllers: [Api] });
    expect([await json('/class'), await json('/instance')]).toEqual([SENT, SENT]);
    expect(await json('/schema')).toEqual({ id: 1, _links: SENT._links });
  });

  it('stops start-up where it is frozen', async () => {
    const { ClassSerializerInterceptor: Frozen } = await copyOf('class-serializer');
    Object.freeze(Frozen.prototype);
    const configure = (app: any) => app.useGlobalInterceptors(new Frozen(new Reflector()));
    await expect(startApp('express', { configure })).rejects.toThrow(
      /ClassSerializerInterceptor.serialize.*Do not freeze/,
    );
  });
});

describe('two copies of the library', () => {
  // The CommonJS build is a second copy, and Node finds it by its path alone.
  const inNewProcess = (program: string) =>
    run(
      '.',
      process.execPath,
      '--input-type=module',
      '-e',
      `import { createRequire } from 'node:module';
      import { Controller, Get, Module } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';
      import * as first from 'nestjs-hateoas';
      const require = createRequire(process.cwd() + '/');
      const second = () => require('./dist/cjs/index.js');
      async function start({ HateoasModule }, from) {
        class Api { get() { return from().EntityModel.of({ id: 1 }, from().Link.of('/a')); } }
        Get()(Api.prototype, 'get', Object.getOwnPropertyDescriptor(Api.prototype, 'get'));
        Controller()(Api);
        class App {}
        Module({ imports: [HateoasModule], controllers: [Api] })(App);
        const app = await NestFactory.create(App, { abortOnError: false, logger: ['error'] });
        await app.listen(0, '127.0.0.1');
        return async () => (await fetch(await app.getUrl())).text();
      }
      ${program};
      process.exit();`,
    );
  const DOCUMENT = '{"id":1,"_links":{"self":{"href":"/a"}}}\n';

  it('stop start-up, and the error names both', async () => {
    await expect(inNewProcess('second(); await start(first, second)')).rejects.toThrow(
      /Error: nestjs-hateoas is loaded twice, from \S*dist\/esm\S* and from \S*dist\/cjs/,
    );
  });

  it('fail the request that loads the second', async () => {
    expect(await inNewProcess('console.log(await (await start(first, second))())')).toContain(
      '"statusCode":500',
    );
  });

  it('may each serve an application of their own', async () => {
    const program = `const one = await start(first, () => first), two = await start(second(), second);
      console.log(await one()); console.log(await two())`;
    expect(await inNewProcess(program)).toBe(DOCUMENT + DOCUMENT);
  });

  it('are not the client, or the same file loaded again', async () => {
    const program = `require('./dist/cjs/client/index.js');
      await start(first, () => first);
      second();
      for (const file of Object.keys(require.cache)) if (file.includes('dist/cjs')) delete require.cache[file];
      console.log(await (await start(second(), second))())`;
    expect(await inNewProcess(program)).toBe(DOCUMENT);
  });
});
