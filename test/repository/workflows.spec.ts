import {
  type CanActivate,
  ForbiddenException,
  Inject,
  Injectable,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import fc from 'fast-check';
import { halForms } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt, withActions } from './controller-at.js';
import { SETTINGS } from './databases.js';
import { Author, Book, Tag } from './entities.js';
import { FORMS, itemsOf, serve, useLibrary } from './library.js';
import { RepositoryController, where } from './orm.js';

// A book's `role` is its state, and its `year` says who owns it.
const STATES = ['a', 'b', 'c'];
const CALLERS = [1, 2, 3];

@Injectable()
class CallerGuard implements CanActivate {
  @Inject(Reflector) reflector!: Reflector;
  canActivate(context: any) {
    const request = context.switchToHttp().getRequest();
    request.user = { id: Number(request.headers['x-caller']) };
    return (this.reflector.get('callers', context.getHandler()) ?? CALLERS).includes(request.user.id);
  }
}

const rule = fc.record({
  states: fc.subarray(STATES, { minLength: 1 }),
  owner: fc.constantFrom('anyone', 'anyone', 'returns', 'throws'),
  callers: fc.subarray(CALLERS, { minLength: 2 }),
});
const workflow = fc.record({
  update: rule,
  remove: rule,
  actions: fc.array(fc.record({ rule, to: fc.constantFrom(...STATES), hasInput: fc.boolean() }), {
    minLength: 2,
    maxLength: 4,
  }),
  rows: fc.array(fc.record({ role: fc.constantFrom(...STATES), year: fc.constantFrom(...CALLERS) }), {
    minLength: 3,
    maxLength: 3,
  }),
  isReadPublic: fc.boolean(),
  isScoped: fc.boolean(),
  steps: fc.array(fc.record({ caller: fc.constantFrom(...CALLERS), row: fc.nat(), pick: fc.nat() }), {
    minLength: 10,
    maxLength: 10,
  }),
});

function whenOf({ states, owner }: any) {
  if (owner === 'anyone') return (book: any) => states.includes(book.role);
  return (book: any, { user }: any) => {
    if (owner === 'throws' && book.year !== user.id) throw new ForbiddenException();
    return book.year === user.id && states.includes(book.role);
  };
}

function controllersOf({ update, remove, actions, isReadPublic, isScoped }: any) {
  const only = ({ callers }: any) => [SetMetadata('callers', callers)];
  const each = (make: (action: any) => unknown) =>
    Object.fromEntries(actions.map((action: any, at: number) => [`step${at}`, make(action)]));
  const base = RepositoryController(Book, {
    update: z.object({ title: z.string() }),
    remove: true,
    when: { update: whenOf(update), remove: whenOf(remove) },
    associations: { tags: { write: true } },
    decorators: {
      read: isReadPublic ? [] : [UseGuards(CallerGuard)],
      write: [UseGuards(CallerGuard)],
      update: only(update),
      remove: only(remove),
    },
  });
  const scope = ({ headers }: any) => ({ year: where.atMost(Number(headers['x-caller'])) });
  const methods = each(
    ({ to }) =>
      (book: any) =>
        void (book.role = to),
  );
  return [
    withActions(
      controllerAt('books', base, { ...methods, ...(isScoped && { scope }) }),
      each(({ rule: own, hasInput }) => ({
        when: whenOf(own),
        decorators: only(own),
        ...(hasInput && { input: z.object({ title: z.string() }) }),
      })),
    ),
    controllerAt('authors', RepositoryController(Author, { associations: { books: {} } })),
    controllerAt('tags', RepositoryController(Tag, { key: ['code'] })),
  ];
}

describe.each(SETTINGS)('arbitrary workflows on %s with %s', (type, adapter) => {
  const { database } = useLibrary(type, adapter);
  const seed = adapter === 'express' ? 37 : 73;

  it('offer what works, refuse the rest, and agree in lists and items', async () => {
    const tally = { accepted: new Set<string>(), refused: new Set<number>() };
    for (const flow of fc.sample(workflow, { seed, numRuns: 8 })) {
      await database.empty();
      const { manager } = database.source;
      await manager.save(Author, { name: 'Ann' });
      await manager.save(Tag, [{ code: 'old' }, { code: 'new' }]);
      for (const row of flow.rows)
        await manager.save(Book, { ...row, title: 'x', author: { id: 1 }, tags: [{ code: 'old' }] });
      const { json, send, url, logs, app } = await serve(database, adapter, {
        controllers: controllersOf(flow),
        options: { mediaTypes: [halForms()], linkGuards: [CallerGuard] },
      });
      for (const { caller, row, pick } of flow.steps) {
        const headers = { ...FORMS, 'x-caller': `${caller}` };
        const listed = itemsOf(await json('/books', headers));
        expect(itemsOf(await json('/authors/1?expand=books', headers))).toEqual(listed);
        if (listed.length === 0) continue;
        const item = listed[row % listed.length];
        const path = `/books/${item.id}`;
        expect(await json(path, headers)).toEqual(item);

        const tags = await json(`${path}/tags`, headers);
        const forms = [item, tags, ...itemsOf(tags)].flatMap(({ _templates = {}, _links }) =>
          Object.values<any>(_templates).map((form) => ({
            ...form,
            line: `${form.method} ${(form.target ?? _links.self.href).slice(url.length)}`,
          })),
        );
        const title = { title: 'y' };
        const bodies = new Map<string, unknown>([
          [`PUT ${path}`, title],
          [`PATCH ${path}`, title],
          [`DELETE ${path}`, undefined],
          [`POST ${path}/tags`, { tags: ['/tags/new'] }],
          ...itemsOf(tags).map(({ code }) => [`DELETE ${path}/tags/${code}`, undefined] as const),
          ...flow.actions.map(
            ({ hasInput }, at) => [`POST ${path}/step${at}`, hasInput ? title : undefined] as const,
          ),
        ]);
        const offered = forms.map(({ line }) => line);
        const submit = (line: string) =>
          send(...(line.split(' ') as [string, string]), bodies.get(line), headers);
        expect([...bodies.keys()]).toEqual(expect.arrayContaining(offered));
        expect(offered.flatMap((line) => /step\d/.exec(line) ?? [])).toEqual(
          Object.keys(item._links).filter((rel) => rel.startsWith('step')),
        );

        const before = await database.dump();
        for (const line of [...bodies.keys()].filter((each) => !offered.includes(each))) {
          const { status } = await submit(line);
          expect(`${line} ${status}`).toMatch(/ 40[39]$/);
          tally.refused.add(status!);
        }
        expect(await database.dump()).toEqual(before);

        // Each that is offered must work. The state is put back for the next, and a delete comes last.
        const isDelete = (line: string) => line === `DELETE ${path}`;
        const chosen = offered[pick % offered.length];
        for (const line of [
          ...offered.filter((each) => each !== chosen && !isDelete(each)),
          ...(chosen ? [chosen] : []),
        ]) {
          await manager.update(Book, item.id, { role: item.role });
          const { status, text } = await submit(line);
          expect(`${line} ${status} ${text}`).toMatch(/^\S+ \S+ 20[04] /);
          tally.accepted.add(line.replace(/\d|\/(old|new)/g, ''));
        }
      }
      expect(logs).toEqual([]);
      await app.close();
    }
    expect([tally.accepted.size, tally.refused.size]).toEqual([6, 2]);
  });
});
