import { ClassSerializerInterceptor, Controller, Get, Param, Query, ValidationPipe } from '@nestjs/common';
import {
  CollectionModel,
  EntityModel,
  Link,
  linkTo,
  methodOn,
  Pageable,
  PagedModel,
  RepresentationModel,
  SlicedModel,
} from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { serveRows } from '../support/represented.js';
import { serve } from '../support/serve.js';

@Controller('rows')
class Rows {
  @Get(':id') findOne(@Param('id') _id: number, @Query('q') _q?: string) {}
}
const toModel = (row: any) => EntityModel.of(row, linkTo(methodOn(Rows).findOne(row.id)).withSelfRel());
const serializing = (app: any) =>
  app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get('Reflector')));

it.each<[string, (promises: Promise<any>[]) => unknown]>([
  ['a collection', (promises) => CollectionModel.of(promises)],
  ['a page', (promises) => PagedModel.forPage(promises, Pageable.of(0, 5), 2)],
  ['an embedded list', (promises) => new RepresentationModel().embed('a', promises)],
  ['a preview', (promises) => new RepresentationModel().preview(Link.of('/a'), new Set(promises))],
])('says to await the promises in %s', (_, make) => {
  expect(() => make([1, 2].map(async (id) => toModel({ id })))).toThrow(
    'Await it first, as with Promise.all.',
  );
});

describe.each(ADAPTERS)('on %s', (adapter) => {
  /** What two requests log. */
  async function logsOf(handler: () => unknown, configure?: (app: any) => unknown, status = 500) {
    const { get, logs } = await serve(adapter, handler, {}, { controllers: [Rows], configure });
    expect([(await get('/')).status, (await get('/')).status]).toEqual([status, status]);
    return [...new Set(logs)];
  }

  it.each([
    () => toModel({ _id: 1 }),
    () => CollectionModel.of([{ id: 1 }, {}, {}].map(toModel)),
    () => ({ data: new RepresentationModel().embed('row', toModel({})) }),
  ])('refuses a self link that lacks its id: %s', async (handler) => {
    for (const configure of [undefined, serializing])
      expect(await logsOf(handler, configure)).toEqual([
        expect.stringMatching(/self link to Rows.findOne is a template.*"id"/),
      ]);
  });

  it('allows a template that is meant', async () => {
    const find = () => linkTo(methodOn(Rows).findOne());
    const handler = () =>
      new RepresentationModel().add(find().withSelfRel().expand({ id: 1 }), find().withRel('find'));
    expect(await logsOf(handler, undefined, 200)).toEqual([]);
  });

  /* oxlint-disable typescript/no-misused-spread -- the mistake under test */
  it.each([
    () => ({ ...toModel({ id: 1 }), extra: 1 }),
    () => ({ ...EntityModel.of({ id: 1 }, Link.of('/a')), extra: 1 }),
    () => ({ data: [{ ...toModel({ id: 1 }), extra: 1 }] }),
    () => ({ data: [{ ...EntityModel.of({ id: 1 }, Link.of('/a')) }] }),
    () => CollectionModel.of([{ ...toModel({ id: 1 }), extra: 1 }]),
  ])('refuses a model that was spread: %s', async (handler) => {
    for (const configure of [undefined, serializing])
      expect(await logsOf(handler, configure)).toEqual([
        expect.stringMatching(/RootController.root returns a copy of a model/),
      ]);
  });

  it('refuses a model that build has spread', async () => {
    const build = (cats: any, row: any) => CollectionModel.of([{ ...cats.toModel(row) }]);
    const { hal, logs } = await serveRows(adapter, { handler: () => ({ id: 1 }), build });
    expect((await hal()).statusCode).toBe(500);
    expect(logs).toEqual([expect.stringContaining('a copy of a model')]);
  });
  /* oxlint-enable typescript/no-misused-spread */

  it.each([undefined, serializing])(
    'sends no model from an application that lacks the module',
    async (configure) => {
      @Controller()
      class Api {
        @Get('plain') plain() {
          return { id: 1 };
        }
        @Get('one') one() {
          return toModel({ id: 1 });
        }
        @Get('all') all() {
          return [toModel({ id: 1 })];
        }
      }
      const { get, logs } = await startApp(adapter, { options: false, controllers: [Api, Rows], configure });
      expect([(await get('/plain')).status, logs]).toEqual([200, []]);
      for (const path of ['/all', '/one']) expect((await get(path)).status).toBe(500);
      expect(logs).toEqual(
        Array(2).fill(
          expect.stringMatching(/Api returns a model, but its application does not import HateoasModule/),
        ),
      );
    },
  );

  it('does not start where @Query() is declared as a Pageable', async () => {
    @Controller()
    class Api {
      @Get() list(@Query() _pageable: Pageable) {}
    }
    await expect(startApp(adapter, { controllers: [Api] })).rejects.toThrow(
      /Api\.list .* Use @PageParam\(\)/,
    );
  });

  it.each([false, true])(
    'names @PageParam() where @Query() reads a Pageable, with a pipe: %s',
    async (hasPipe) => {
      @Controller()
      class Api {
        @Get('page') page(@Query() pageable: any) {
          return PagedModel.forPage([], pageable, 0);
        }
        @Get('slice') slice(@Query() pageable: any) {
          return SlicedModel.forSlice([], pageable, false);
        }
      }
      const configure = (app: any) => hasPipe && app.useGlobalPipes(new ValidationPipe({ transform: true }));
      const { get, logs } = await startApp(adapter, { controllers: [Api], configure });
      for (const path of ['/page', '/page?page=1&size=5', '/slice']) {
        logs.length = 0;
        expect([(await get(path)).status, logs.join()]).toEqual([
          500,
          expect.stringContaining('@PageParam()'),
        ]);
      }
    },
  );
});

it('puts no bytes into a link, unless they are a Buffer of text', () => {
  const uriOf = (id: any) => linkTo(methodOn(Rows).findOne(id)).toUri();
  for (const bytes of [new Uint8Array([1, 2]), Buffer.from([1, 255])])
    expect(() => uriOf(bytes)).toThrow('encode them first');
  expect(uriOf(Buffer.from('é'))).toBe('/rows/%C3%A9');
});
