import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, ValidateIf, ValidateNested } from 'class-validator';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, guardedBy } from './controller-at.js';
import { BOOK_OPTIONS } from './controllers.js';
import { DATABASES } from './databases.js';
import { Author, Book } from './entities.js';
import { useLibrary } from './library.js';
import { RepositoryController } from './orm.js';

class Reference {
  @IsInt() id!: number;
}
class NestedDto {
  @IsString() title!: string;
  @ValidateNested() @Type(() => Reference) author!: Reference;
}
class FlatDto {
  @IsString() title!: string;
  @Type(() => Number) @IsInt() authorId!: number;
  @IsOptional() @IsString({ each: true }) tagCodes?: string[];
}
const title = z.string();

const books = (input: object, options: object = {}, methods?: object) =>
  controllerAt(
    'books',
    RepositoryController(Book, { ...BOOK_OPTIONS, create: input, update: input, ...options }),
    methods,
  );

describe.each(DATABASES)('the DTOs that applications have, on %s', (type) => {
  const { database, start } = useLibrary(type, 'express');

  it.each([
    ['authorId', FlatDto, (id: number) => ({ authorId: `${id}` })],
    ['author: { id }', NestedDto, (id: number) => ({ author: { id } })],
    ['author_id', z.object({ title, author_id: z.number() }), (id: number) => ({ author_id: id })],
    ['author: number', z.object({ title, author: z.number() }), (id: number) => ({ author: id })],
    [
      'author: { id } in Zod',
      z.object({ title, author: z.object({ id: z.number() }) }),
      (id: number) => ({ author: { id } }),
    ],
  ])('links by %s as by a URI', async (_, input, link) => {
    const authors = controllerAt(
      'authors',
      RepositoryController(Author, {
        associations: { books: { write: true } },
        decorators: { update: [guardedBy(({ headers }) => !headers['x-locked'])] },
      }),
      { scope: ({ headers }: any) => headers['x-name'] && { name: headers['x-name'] } },
    );
    const { accepted, refused, ids } = await start({ controllers: [books(input), authors] });
    await accepted('POST', '/books', { title: 'New', ...link(2) });
    await accepted('PATCH', '/books/1', link(2));
    await accepted('PATCH', '/books/1', { title: 'Other' });
    await accepted('PUT', '/books/1', { title: 'Whole' });
    expect(await ids('/authors/2/books')).toEqual([1, 3]);
    const missing = await refused(400, 'PATCH', '/books/1', link(9));
    expect(missing).toContain('takes the key of an existing Author');
    expect(await refused(400, 'PATCH', '/books/1', link(1), { 'x-name': 'Bob' })).toBe(
      missing.replace('9', '1'),
    );
    await refused(403, 'PATCH', '/books/1', link(1), { 'x-locked': '1' });
    await refused(400, 'PATCH', '/books/1', link(1.5));
  });

  it('replaces members by their keys, and clears a link with null', async () => {
    const input = z.object({
      title,
      authorId: z.number().nullish(),
      tags: z.array(z.object({ code: z.string() })).optional(),
    });
    const { accepted, ids, get } = await start({ controllers: [books(input)] });
    await accepted('PATCH', '/books/1', { authorId: null, tags: [{ code: 'new' }, { code: 'old' }] });
    expect([(await get('/books/1/author')).status, await ids('/books/1/tags')]).toEqual([
      204,
      ['new', 'old'],
    ]);
    const flat = await start({ controllers: [books(FlatDto)] });
    await flat.accepted('PATCH', '/books/1', { tagCodes: ['red'] });
    expect(await ids('/books/1/tags')).toEqual(['red']);
  });

  it('drops nothing in silence', async () => {
    const nested = await start({
      controllers: [books(z.object({ title, author: z.object({ id: z.number() }) }))],
    });
    expect(await nested.refused(400, 'PATCH', '/books/1', { author: { id: 2, name: 'Eve' } })).toContain(
      'author.name is not a field',
    );
    const both = await start({
      controllers: [books(z.object({ title, authorId: z.number(), author: z.string() }))],
    });
    expect(await both.refused(400, 'PATCH', '/books/1', { authorId: 1, author: '/authors/2' })).toContain(
      'name the same link',
    );
  });

  it('takes a link in no other shape than the DTO declares', async () => {
    const nested = await start({ controllers: [books(NestedDto)] });
    for (const author of [[{ id: 2 }], []])
      expect(await nested.refused(400, 'PATCH', '/books/1', { author })).toContain(
        'author must not be a list',
      );
    const flat = await start({ controllers: [books(FlatDto)] });
    for (const body of [{ tagCodes: 'new' }, { author: '/authors/2' }])
      await flat.refused(400, 'PATCH', '/books/1', body);
  });

  it('lets the rules judge a null link, and shows it to the hooks', async () => {
    class LooseDto {
      @IsOptional() author?: Reference | null;
      @ValidateIf((_, value) => value !== undefined) @IsString({ each: true }) tagCodes?: string[];
    }
    const inputs: object[] = [];
    const beforeWrite = ({ input }: any) => void inputs.push({ ...input });
    const { accepted, refused, ids } = await start({ controllers: [books(LooseDto, {}, { beforeWrite })] });
    await refused(400, 'PATCH', '/books/1', { tagCodes: null });
    const bodies = [{ author: null }, { author: { id: 2 } }, { author: '/authors/2' }];
    for (const [index, body] of bodies.entries())
      await accepted('PATCH', `/books/${index === 2 ? 2 : 1}`, body);
    expect([inputs, await ids('/authors/2/books')]).toEqual([bodies, [1, 2]]);
  });

  it('validates a field that is for input only, and gives it to the hooks', async () => {
    const input = z
      .object({ title, password: z.string(), confirmPassword: z.string() })
      .refine(({ password, confirmPassword }) => password === confirmPassword, 'The passwords differ');
    const inputs: object[] = [];
    const beforeWrite = (change: any) => void inputs.push(change.input);
    const { accepted, refused } = await start({
      controllers: [books(input, { inputOnly: ['confirmPassword'] }, { beforeWrite })],
    });
    const pair = { password: 'a', confirmPassword: 'a' };
    expect(await accepted('POST', '/books', { title: 'New', ...pair })).not.toHaveProperty('confirmPassword');
    await accepted('PATCH', '/books/1', { title: 'Other' });
    await accepted('PUT', '/books/1', { title: 'Whole' });
    await accepted('PATCH', '/books/1', pair);
    await accepted('DELETE', '/books/2');
    expect(inputs).toEqual([
      { title: 'New', ...pair },
      { title: 'Other' },
      { title: 'Whole' },
      pair,
      undefined,
    ]);
    expect(await database.sql('SELECT "password" FROM "book" WHERE "id" = 1')).toEqual([{ password: 'a' }]);
    for (const method of ['PATCH', 'PUT'])
      for (const confirmPassword of ['a', undefined])
        await refused(400, method, '/books/1', { title: 'x', password: 'b', confirmPassword });
  });

  it('asks for a confirmation when its field changes, and only then', async () => {
    const input = z
      .object({ title, year: z.number(), confirmTitle: z.string(), reason: z.string() })
      .refine((book) => book.title === book.confirmTitle, 'The titles differ');
    const { accepted, refused } = await start({
      controllers: [books(input, { inputOnly: ['confirmTitle', 'reason'] })],
    });
    await accepted('PATCH', '/books/1', { year: 1 });
    await accepted('PUT', '/books/1', { title: 'First', year: 2, reason: 'typo' });
    await accepted('PATCH', '/books/1', { title: 'Other', confirmTitle: 'Other' });
    expect(await refused(400, 'PATCH', '/books/1', { title: 'Third' })).toContain('confirmTitle');
    expect(await refused(400, 'PUT', '/books/1', { title: 'Other', year: 3 })).toContain('reason');
  });

  it('keeps to a rule that asks for a field because of another, and to defaults', async () => {
    class GuardedDto {
      @IsString() title!: string;
      @IsOptional() @IsInt() year?: number;
      @ValidateIf((book) => book.title) @IsString() pin?: string;
      @IsOptional() announceTitle = true;
    }
    const inputs: object[] = [];
    const beforeWrite = ({ input }: any) => void inputs.push({ ...input });
    const controller = books(GuardedDto, { inputOnly: ['pin', 'announceTitle'] }, { beforeWrite });
    const { accepted, refused } = await start({ controllers: [controller] });
    expect(await refused(400, 'PATCH', '/books/1', { title: 'Other' })).toContain('pin must be a string');
    await accepted('PATCH', '/books/1', { year: 1 });
    await accepted('PATCH', '/books/1', { title: 'Other', pin: '1' });
    await accepted('PUT', '/books/1', { title: 'Other', year: 1, pin: '1' });
    expect(inputs).toEqual([
      { year: 1 },
      { title: 'Other', pin: '1' },
      { title: 'Other', year: 1, pin: '1', announceTitle: true },
    ]);
  });

  it('refuses at start-up a field that it could not place', async () => {
    await expect(
      start({ controllers: [books(z.object({ title, publisherId: z.number() }))] }),
    ).rejects.toThrow(/"publisherId".*inputOnly/);
    await expect(start({ controllers: [books(FlatDto, { inputOnly: ['nope'] })] })).rejects.toThrow(
      /"nope", which is no field/,
    );
  });
});
