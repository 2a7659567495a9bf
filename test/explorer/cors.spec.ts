import { Controller } from '@nestjs/common';
import { IsString } from 'class-validator';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { codeBlocks } from '../docs/code-blocks.js';
import { ADAPTERS, startApp } from '../support/app.js';
import { serve } from '../support/serve.js';
import { lacksBrowser, openPage } from './browser.js';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') text!: string;
}
class NoteDto {
  @IsString() text!: string;
}
@Controller('notes')
class Notes extends RepositoryController(Note, { create: NoteDto, update: NoteDto }) {}

async function fromAnotherOrigin(adapter: string, allow: (app: any, origin: string) => void) {
  const { url: origin } = await serve('express', () => 'A page');
  const useFactory = () =>
    new DataSource({ type: 'sqljs', entities: [Note], synchronize: true }).initialize();
  const { url } = await startApp(adapter, {
    controllers: [Notes],
    providers: [{ provide: DataSource, useFactory }],
    options: { linkHeader: true },
    configure: (app) => allow(app, origin),
  });
  const { page } = await openPage(origin);
  return page.evaluate(async (api) => {
    const send = (method: string, target: string, more = {}) =>
      fetch(target, {
        method,
        body: '{"text":"a"}',
        headers: { 'content-type': 'application/json', ...more },
      });
    const { headers } = await send('POST', `${api}/notes`);
    const [etag, location, link] = ['etag', 'location', 'link'].map((name) => headers.get(name));
    const edited = etag && location && (await send('PATCH', location, { 'if-match': etag })).status;
    return { readable: [etag, location, link].map(Boolean), edited };
  }, url);
}

describe.skipIf(lacksBrowser).each(ADAPTERS)('a page on another origin, on %s', (adapter) => {
  it('cannot read the headers with enableCors() alone', async () => {
    expect((await fromAnotherOrigin(adapter, (app) => app.enableCors())).readable).toEqual([
      false,
      false,
      false,
    ]);
  });

  it("reads them, and edits, with the manual's options", async () => {
    const file = join(import.meta.dirname, `cors.${adapter}.generated.ts`);
    writeFileSync(file, codeBlocks('docs/deploying.md', 'ts')[0]!);
    onTestFinished(() => rmSync(file));
    expect(await fromAnotherOrigin(adapter, (await import(file)).allowPage)).toEqual({
      readable: [true, true, true],
      edited: 200,
    });
  });
});
