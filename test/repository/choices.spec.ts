import { Injectable, UseGuards } from '@nestjs/common';
import { IsOptional, IsString } from 'class-validator';
import { FormField, halForms } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { SETTINGS } from './databases.js';
import { Author, Book, Tag } from './entities.js';
import { FORMS, itemsOf, serve, useLibrary } from './library.js';
import { RepositoryController } from './orm.js';

@Injectable()
class StaffGuard {
  canActivate(context: any) {
    return !!context.switchToHttp().getRequest().headers['x-staff'];
  }
}

const titled = z.object({ title: z.string() });
const optionsOf = (document: any, method: string, name: string) =>
  Object.values<any>(document._templates)
    .find((each) => each.method === method && each.properties.some((field: any) => field.name === name))
    .properties.find((each: any) => each.name === name).options;

describe.each(SETTINGS)("an association's choices on %s with %s", (type, adapter) => {
  const { database } = useLibrary(type, adapter);
  const start = (input: object, authors = {}, associations = {}) =>
    serve(database, adapter, {
      options: { mediaTypes: [halForms()], linkGuards: [StaffGuard] },
      controllers: [
        controllerAt(
          'books',
          RepositoryController(Book, {
            create: input,
            update: input,
            associations: { author: {}, tags: {}, ...associations },
          }),
        ),
        controllerAt('authors', RepositoryController(Author, authors)),
        controllerAt('tags', RepositoryController(Tag, { key: ['code'] })),
      ],
    });

  it.each([
    ['author', { author: z.string() }, (value: unknown) => ({ author: value })],
    ['authorId', { authorId: z.int() }, (value: unknown) => ({ authorId: value })],
    ['author.id', { author: z.object({ id: z.int() }) }, (id: unknown) => ({ author: { id } })],
  ])('lead to a list whose items the field %s takes', async (name, fields, bodyOf) => {
    const { json, accepted, url } = await start(titled.extend(fields));
    const options = optionsOf(await json('/books', FORMS), 'POST', name);
    expect(options).toMatchObject({ link: { href: `${url}/authors` }, maxItems: 1 });
    expect(optionsOf(await json('/books/1', FORMS), 'PUT', name).link).toEqual(options.link);
    const bob = itemsOf(await json(options.link.href)).find((each) => each[options.promptField] === 'Bob');
    const { id } = await accepted('POST', '/books', {
      title: 'x',
      ...bodyOf(options.valueField ? bob[options.valueField] : bob._links.self.href),
    });
    expect(await json(`/books/${id}/author`)).toMatchObject({ name: 'Bob' });
  });

  it('take several for many members, also in the form that adds them', async () => {
    const { json, url } = await start(titled, {}, { tags: { write: true } });
    for (const path of ['/books', '/books/1/tags'])
      expect(optionsOf(await json(path, FORMS), 'POST', 'tags')).toEqual({
        link: { href: `${url}/tags` },
        promptField: 'label',
      });
  });

  it('name no hidden column, and no list that link guards hide', async () => {
    const authors = { hidden: ['name'], decorators: { read: [UseGuards(StaffGuard)] } };
    const { json, url } = await start(titled.extend({ author: z.string() }), authors);
    expect(optionsOf(await json('/books', FORMS), 'POST', 'author')).toBeUndefined();
    expect(optionsOf(await json('/books', { ...FORMS, 'x-staff': '1' }), 'POST', 'author')).toEqual({
      link: { href: `${url}/authors` },
      maxItems: 1,
    });
  });

  it("give way to the DTO's own", async () => {
    class Dto {
      @IsString() @FormField({ options: ['/authors/2'] }) author!: string;
      @IsOptional() @IsString({ each: true }) @FormField({ promptField: 'code' }) tags?: string[];
    }
    const list = await (await start(Dto)).json('/books', FORMS);
    expect(optionsOf(list, 'POST', 'author')).toEqual({ inline: ['/authors/2'], maxItems: 1 });
    expect(optionsOf(list, 'POST', 'tags')).toMatchObject({ promptField: 'code' });
  });
});
