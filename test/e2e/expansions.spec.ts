import { Controller, Get, Post, Query } from '@nestjs/common';
import { CollectionModel, CurieProvider, EntityModel, Link } from 'nestjs-hateoas';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { serve } from '../support/serve.js';

describe.each(ADAPTERS)('?expand= on %s', (adapter) => {
  const curieProvider = new CurieProvider({ ex: '/{rel}' });

  it('loads only the named rels, with or without the prefix', async () => {
    const loaded: string[] = [];
    const model = EntityModel.of({});
    for (const rel of ['a', 'b', 'c'])
      model.expandable(Link.of('/', rel), async () => ({ n: loaded.push(rel) }));
    const { json, get } = await serve(adapter, () => model, { curieProvider });
    expect((await json('/?expand='))._embedded).toBeUndefined();
    expect((await json('/?expand=a,%20ex:b&expand=a'))._embedded).toEqual({
      'ex:a': { n: 1 },
      'ex:b': { n: 2 },
    });
    expect(await get('/?expand=a,nope')).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(/"expand".*"nope".*ex:a, ex:b, ex:c/) },
    });
    expect(loaded).toEqual(['a', 'b']);
  });

  it("expands a collection's items in order, eight at a time", async () => {
    let [running, most] = [0, 0];
    const load = async (id: number) => {
      most = Math.max(most, ++running);
      await setImmediate();
      running--;
      return [id];
    };
    const ids = Array.from({ length: 50 }, (_, id) => id);
    const { json } = await serve(adapter, () =>
      CollectionModel.of(ids.map((id) => EntityModel.of({}).expandable(Link.of('/', 'e'), () => load(id)))),
    );
    expect((await json('/?expand=e'))._embedded.items.flatMap((item: any) => item._embedded.e)).toEqual(ids);
    expect(most).toBe(8);
  });

  it('is no error on an empty collection, after a write, or where the handler reads it', async () => {
    @Controller()
    class Things {
      @Get() empty() {
        return CollectionModel.of([]);
      }
      @Post() write() {
        return EntityModel.of({});
      }
      @Get('own') own(@Query('expand') expand: string) {
        return EntityModel.of({ expand });
      }
    }
    const { get, send } = await startApp(adapter, { controllers: [Things] });
    const responses = [await get('/?expand=x'), await send('POST', '/?expand=x'), await get('/own?expand=x')];
    expect(responses.map(({ status }) => status)).toEqual([200, 201, 200]);
  });
});
