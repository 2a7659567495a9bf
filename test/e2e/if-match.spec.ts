import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Body, Controller, Get, Patch, Post, Put } from '@nestjs/common';
import { IsOptional, IsString } from 'class-validator';
import { Keyv } from 'keyv';
import { afford, checkIfMatch, EntityModel, halForms, linkTo, methodOn, setETag } from 'nestjs-hateoas';
import { Traverson } from 'nestjs-hateoas/client';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { listen } from '../support/listen.js';

class Label {
  @IsOptional() @IsString() text?: string;
}
class Edit {
  @IsString() text!: string;
}

describe.each(ADAPTERS)('setETag and checkIfMatch on %s', (adapter) => {
  async function start(required = false, setup = {}) {
    const note: any = { text: 'First', version: 1 };
    const tag = { text: 'First', version: 7 };
    @Controller()
    class Notes {
      @Get() show() {
        setETag(note.version);
        const routes = methodOn(Notes);
        const self = linkTo(routes.show()).withSelfRel();
        return EntityModel.of(
          { text: note.text, wasNamed: note.wasNamed },
          self
            .andAffordance(afford(routes.edit()))
            .andAffordance(afford(routes.publish()))
            .andAffordance(afford(routes.tag(), { values: { ...tag } }))
            .andAffordance(afford(routes.count()))
            .andAffordance(afford(routes.vote())),
        );
      }
      @Patch() edit(@Body() { text }: Edit) {
        Object.assign(note, { wasNamed: checkIfMatch(note.version, { required }), text });
        note.version++;
        return this.show();
      }
      @Get('plain') plain() {
        setETag(note.version);
        return { text: note.text };
      }
      @Get('tag') showTag() {
        setETag(tag.version);
        return EntityModel.of({ text: tag.text });
      }
      @Put('tag') tag(@Body() { text }: Label) {
        const wasNamed = checkIfMatch(tag.version);
        Object.assign(tag, { text, version: tag.version + 1 });
        return { wasNamed };
      }
      @Post('tag') count() {
        return { wasNamed: checkIfMatch(tag.version) };
      }
      @Post('tag/votes') vote() {
        return this.count();
      }
      @Post('publication') publish() {
        return this.edit({ text: 'Published' });
      }
    }
    const api = await startApp(adapter, {
      controllers: [Notes],
      options: { mediaTypes: [halForms()] },
      ...setup,
    });
    const edit = (tag?: string) => api.send('PATCH', '/', { text: 'New' }, tag ? { 'if-match': tag } : {});
    return { ...api, note, tag, edit };
  }

  it('gives each media type a tag of its own, and takes any of them, also when weakened', async () => {
    const { get, edit } = await start();
    const { etag } = (await get('/')).headers;
    const forms = { accept: halForms().mediaType, 'if-none-match': etag! };
    expect([(await get('/', { 'if-none-match': etag! })).status, (await get('/', forms)).status]).toEqual([
      304, 200,
    ]);
    expect((await edit(`"other", W/${(await get('/', forms)).headers.etag}`)).body.wasNamed).toBe(true);
    expect((await edit(etag)).status).toBe(412);
    expect([(await edit('*')).body.wasNamed, (await edit()).body.wasNamed]).toEqual([false, false]);
  });

  it('answers 428 where If-Match is required, and the client meets that', async () => {
    const { edit, url } = await start(true);
    expect((await edit()).status).toBe(428);
    const first = await new Traverson(url).get();
    const second = await first.submit('edit', { text: 'Second' });
    await expect(first.submit('publish')).rejects.toMatchObject({ status: 412 });
    expect((await second!.submit('publish'))!.content.text).toBe('Published');
  });

  it('guards an action below the resource, unless that has a tag of its own', async () => {
    const { url, edit } = await start();
    const stale = await new Traverson(url).get();
    for (const form of ['count', 'tag']) expect((await stale.submit(form))!.content.wasNamed).toBe(true);
    expect((await stale.submit('vote'))!.content.wasNamed).toBe(false);
    await edit();
    for (const form of ['publish', 'count', 'tag'])
      await expect(stale.submit(form)).rejects.toMatchObject({ status: 412 });
  });

  it.each([
    ['First', 1],
    ['First', 8],
    [null, 8],
  ])('does not revert a part that has changed from %s to version %d', async (text, version) => {
    const { url, tag } = await start();
    Object.assign(tag, { text });
    const stale = await new Traverson(url).get();
    Object.assign(tag, { text: 'Theirs', version });
    await expect(stale.submit('tag')).rejects.toMatchObject({ status: 412 });
    expect(tag.text).toBe('Theirs');
  });

  it.each([
    ['no cache', undefined],
    ['the default cache', () => ({})],
    ['a JSON cache', () => ({ stores: [new Keyv()] })],
  ])('tags a model and a plain answer with %s', async (_, cache) => {
    for (const path of ['/', '/plain']) {
      const setup = cache && {
        imports: [CacheModule.register(cache())],
        providers: [{ provide: 'APP_INTERCEPTOR', useClass: CacheInterceptor }],
      };
      const { get, edit } = await start(true, setup);
      await get(path);
      const { etag, 'x-cache': hit } = (await get(path)).headers;
      expect(hit).toBe(cache && 'HIT');
      expect([(await edit(etag)).status, (await edit(etag)).status]).toEqual([200, 412]);
    }
  });

  it.each([undefined, null, {}, new Date(NaN), NaN])('refuses the version %s', async (version) => {
    const { get, note, logs } = await start();
    note.version = version;
    expect((await get('/')).status).toBe(500);
    expect(logs.join()).toContain('setETag takes a version');
  });
});

describe('the client, with a server that is not ours', () => {
  /** Gives the `If-Match` of each write. */
  async function submit(etag: string, form: object, requiresTag = false) {
    const sent: unknown[] = [];
    const url = await listen(({ method, headers }, response) => {
      const document = { _links: { self: { href: '/a' } }, _templates: { go: { target: '/a', ...form } } };
      if (method === 'GET') return response.writeHead(200, { etag }).end(JSON.stringify(document));
      sent.push(headers['if-match']);
      response.writeHead(requiresTag && !headers['if-match'] ? 428 : 204).end();
    });
    await new Traverson(`${url}/a`).submit('go');
    return sent;
  }

  it.each(['PUT', 'PATCH', 'DELETE'])('sends a strong tag at once with %s', async (method) => {
    expect(await submit('"1"', { method })).toEqual(['"1"']);
  });

  it('sends a weak tag only after a 428', async () => {
    expect(await submit('W/"1"', { method: 'PUT' })).toEqual([undefined]);
    expect(await submit('W/"1"', { method: 'PUT' }, true)).toEqual([undefined, 'W/"1"']);
  });

  it('meets a 428 for an action on an item of a list only if the item is as it was shown', async () => {
    let total = 8;
    const item = () => ({
      total,
      _links: { self: { href: '/1' } },
      _templates: { pay: { method: 'POST', target: '/1/pay' } },
    });
    const url = await listen(({ method, url: path, headers }, response) => {
      if (method === 'POST')
        return response.writeHead(headers['if-match'] === `"${total}"` ? 204 : 428).end();
      response.writeHead(200, { etag: `"${total}"` });
      response.end(JSON.stringify(path === '/' ? { _embedded: { orders: [item()] } } : item()));
    });
    const [shown] = (await new Traverson(url).get()).getEmbedded();
    expect(await shown!.submit('pay')).toBeUndefined();
    total = 999;
    await expect(shown!.submit('pay')).rejects.toThrow('"total" has changed');
  });

  it("does not offer one resource's tag to another", async () => {
    expect(await submit('"1"', { method: 'PUT', target: '/b' })).toEqual([undefined]);
    await expect(submit('"1"', { method: 'PUT', target: '/b' }, true)).rejects.toMatchObject({ status: 428 });
    expect(await submit('"1"', { method: 'POST' })).toEqual([undefined]);
  });
});
