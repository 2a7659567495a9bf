import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Inject,
  Injectable,
  Scope,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { APP_GUARD, ModulesContainer } from '@nestjs/core';
import { Exclude, Transform } from 'class-transformer';
import {
  Assemblers,
  EntityLinks,
  EntityModel,
  linkTo,
  methodOn,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { ADMIN_HEADER, AdminsOnly, requestOf } from '../support/guards.js';
import { observing } from '../support/instrument.js';
import { HAL } from '../support/represented.js';

class Cat {
  @PrimaryColumn('int') id!: number;
  @Column('text') @Transform(({ value }) => `${value}!`) name!: string;
  @Column('text') @Exclude() chip!: string;
}
@Entity()
class Stray extends Cat {}
const cat = (type = Cat) => Object.assign(new type(), { id: 1, name: 'Tom', chip: 'secret' });

@Injectable()
class CatAssembler extends RepresentationModelAssembler<Cat> {
  constructor(@Inject(EntityLinks) private readonly links: EntityLinks) {
    super(Cat);
  }
  toModel(row: Cat) {
    const routes = methodOn(Cats);
    return EntityModel.of(
      row,
      this.links.linkToItemResource(Stray, row.id),
      linkTo(routes.feed()).withRel('feed'),
      linkTo(routes.own()).withRel('own'),
    );
  }
}

@ModelProcessor(Cat)
class Vet {
  process(model: EntityModel<Cat>) {
    return model.add(linkTo(Cats).withRel('vet'));
  }
}

class NobodyOwns {
  canActivate(context: any) {
    return !requestOf(context).url.endsWith('/own');
  }
}

/** Like many decorators, it leaves a function with no name. */
const Wrapped = (): MethodDecorator => (_prototype, _key, descriptor: any) => {
  const method = descriptor.value;
  descriptor.value = (() =>
    function (this: unknown) {
      return method.call(this);
    })();
};

@Controller('cats')
@UseInterceptors(ClassSerializerInterceptor)
class Cats {
  constructor(@Inject(Assemblers) private readonly assemblers: Assemblers) {}
  @Get() @Represent(Cat) @UseInterceptors(CacheInterceptor) @Wrapped() list() {
    return [cat()];
  }
  @Get('model') @Wrapped() model() {
    return this.assemblers.of(Cat).toModel(cat());
  }
  @Get('feed') @UseGuards(AdminsOnly) feed() {}
  @Get('own') own() {}
}

@Controller({ path: 'scoped', scope: Scope.REQUEST })
class Scoped {
  @Get() @Represent(Cat) @UseInterceptors(ClassSerializerInterceptor) @Wrapped() one() {
    return cat();
  }
}

@Controller('stored')
class Stored extends RepositoryController(Stray, {}) {}

async function answers(adapter: string, instrument?: object) {
  const source = await new DataSource({ type: 'sqljs', entities: [Stray], synchronize: true }).initialize();
  await source.manager.save(cat(Stray));
  const { get, logs } = await startApp(adapter, {
    instrument,
    options: { linkGuards: [AdminsOnly, NobodyOwns] },
    imports: [CacheModule.register(), ProfileModule.forRoot()],
    controllers: [Cats, Scoped, Stored],
    providers: [
      CatAssembler,
      Vet,
      { provide: DataSource, useValue: source },
      { provide: APP_GUARD, useClass: NobodyOwns },
    ],
  });
  const all = [];
  // Several rounds, for the cache's hits, and because a hook that is added for each request would pile up.
  for (const headers of [HAL, { ...HAL, ...ADMIN_HEADER }, {}, HAL])
    for (const path of ['/cats', '/cats/model', '/scoped', '/stored', '/stored/1', '/profile/strays']) {
      const response = await get(path, { host: 'h', ...(path.startsWith('/profile') ? {} : headers) });
      all.push({ path, status: response.status, body: response.body, cache: response.headers['x-cache'] });
    }
  return { all, logs };
}

/** It wraps each method anew, under another name, and leaves alone only what would break Nest itself. */
function wrappingAll(instance: any) {
  if (typeof instance !== 'object' || !instance || instance instanceof ModulesContainer) return instance;
  return new Proxy(instance, {
    get(target, key) {
      const member = target[key];
      if (typeof member !== 'function' || key === 'constructor') return member;
      const wrapper = (...args: unknown[]) => member.apply(target, args);
      for (const name of Reflect.getMetadataKeys(member))
        Reflect.defineMetadata(name, Reflect.getMetadata(name, member), wrapper);
      return wrapper;
    },
  });
}

it.each(ADAPTERS)('gives the same answers on %s where every provider is a proxy', async (adapter) => {
  const bare = await answers(adapter);
  const links = { self: { href: 'http://h/stored/1' }, vet: { href: 'http://h/cats' } };
  expect(bare.all[0]!.body._embedded.cats).toEqual([{ id: 1, name: 'Tom!', _links: links }]);
  expect(bare.all[6]).toMatchObject({
    cache: 'HIT',
    body: { _embedded: { cats: [{ _links: { feed: {} } }] } },
  });
  expect([new Set(bare.all.map(({ status }) => status)), bare.logs]).toEqual([new Set([200]), []]);
  expect(await answers(adapter, await observing())).toEqual(bare);
  expect(await answers(adapter, { instanceDecorator: wrappingAll })).toEqual(bare);
});

it('takes an assembler that a factory got from Assemblers for no second one', async () => {
  const providers = [
    CatAssembler,
    { provide: 'cats', useFactory: (assemblers: Assemblers) => assemblers.of(Cat), inject: [Assemblers] },
  ];
  const { app } = await startApp('express', { providers, instrument: await observing() });
  expect(app.get(Assemblers).of(Cat)).toBe(app.get(CatAssembler));
});
