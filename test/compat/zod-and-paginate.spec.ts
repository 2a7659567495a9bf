import { ClassSerializerInterceptor, Controller, Get, UseInterceptors } from '@nestjs/common';
import {
  EntityModel,
  Link,
  linkTo,
  linkToCurrent,
  methodOn,
  Pageable,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { paginate, Paginate, type Paginated, type PaginateQuery } from 'nestjs-paginate';
import { createZodDto, ZodResponse, ZodSerializerDto, ZodSerializerInterceptor } from 'nestjs-zod';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { linked, serveRows } from '../support/represented.js';

@Entity()
class Cat {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
}
class Cats extends RepresentationModelAssembler<Cat> {
  constructor() {
    super(Cat);
  }
  toModel(cat: Cat) {
    return EntityModel.of(cat, Link.of(`/cats/${cat.id}`));
  }
}
const HAL = { accept: 'application/hal+json' };
const cats = () => ['a', 'b', 'c'].map((name, id) => Object.assign(new Cat(), { id, name }));

describe.each(ADAPTERS)('on %s', (adapter) => {
  it.each([
    [[ClassSerializerInterceptor, ZodSerializerInterceptor]],
    [[ZodSerializerInterceptor, ClassSerializerInterceptor]],
  ])('%#: nestjs-zod filters the payloads, and the links stay', async (interceptors) => {
    class CatDto extends createZodDto(z.object({ name: z.string() })) {}
    @Controller()
    @UseInterceptors(...interceptors)
    class Api {
      @Get('one') @ZodSerializerDto(CatDto) one() {
        return new Cats().toModel(cats()[0]!);
      }
      @Get('page') @ZodSerializerDto([CatDto]) page() {
        return new Cats().toPagedModel(cats(), Pageable.of(0, 3), 3);
      }
      @Get('plain') @ZodResponse({ type: [CatDto] }) @Represent(Cat) plain() {
        return cats();
      }
    }
    const { json } = await startApp(adapter, {
      controllers: [Api],
      providers: [Cats],
    });
    const expected = cats().map(({ id, name }) => ({ name, _links: { self: { href: `/cats/${id}` } } }));
    expect([
      await json('/one'),
      (await json('/page'))._embedded.cats,
      (await json('/plain', HAL))._embedded.cats,
    ]).toEqual([expected[0], expected, expected]);
    expect(await json('/plain')).toEqual([{ name: 'a' }, { name: 'b' }, { name: 'c' }]);
  });

  it.each(['/', '/?expand=writer'])(
    'nestjs-zod filters a part of the result that %s embeds',
    async (path) => {
      class PostDto extends createZodDto(
        z.object({ id: z.number(), author: z.object({ id: z.number() }) }),
      ) {}
      const { hal } = await serveRows(adapter, {
        handler: () => ({ id: 1, author: { id: 7, hash: 'secret' } }),
        toModel: (post) =>
          linked(post)
            .embed('author', post.author)
            .expandable(Link.of('/7', 'writer'), () => post.author),
        interceptors: [ZodSerializerInterceptor],
        decorators: [ZodSerializerDto(PostDto)],
      });
      expect((await hal(path))._embedded).toEqual({
        author: { id: 7 },
        ...(path !== '/' && { writer: { id: 7 } }),
      });
    },
  );

  it('nestjs-paginate keeps its query, and gains links', async () => {
    const database = await new DataSource({ type: 'sqljs', entities: [Cat], synchronize: true }).initialize();
    onTestFinished(() => database.destroy());
    await database.manager.save(cats());
    @Controller('cats')
    class Api {
      @Get()
      @Represent<Paginated<Cat>>(Cat, {
        build: (all, { data, meta: { currentPage = 1, totalPages = 1 } }) =>
          all
            .toCollectionModel(data)
            .addIf(currentPage < totalPages, () => linkToCurrent({ page: currentPage + 1 }).withRel('next'))
            .add(
              linkTo(methodOn(Api).list())
                .query('sortBy', 'name:DESC')
                .query('limit', undefined)
                .withRel('search'),
            ),
      })
      list(@Paginate() query: PaginateQuery) {
        return paginate(query, database.getRepository(Cat), { sortableColumns: ['id', 'name'] });
      }
    }
    const { json, url } = await startApp(adapter, { controllers: [Api], providers: [Cats] });
    const names = [];
    const client = new Traverson(`${url}/cats`, { headers: HAL });
    for await (const { content } of client.follow({ rel: 'search', variables: { limit: 2 } }).items())
      names.push(content.name);
    expect(names).toEqual(['c', 'b', 'a']);
    expect(Object.keys(await json('/cats'))).toEqual(['data', 'meta', 'links']);
  });
});
