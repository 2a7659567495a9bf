import fc from 'fast-check';
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { serve } from './library.js';
import { RepositoryController } from './orm.js';

@Entity()
class Editor {
  @PrimaryGeneratedColumn() id!: number;
  @OneToMany(() => Article, (article) => article.editor) articles!: any[];
}

@Entity()
class Photo {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Keyword {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToMany(() => Article, (article) => article.keywords) articles!: any[];
}

@Entity()
class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ default: 0 }) stars!: number;
  @Column('int', { nullable: true }) reviewerId!: number | null;
  @ManyToOne(() => Editor) reviewer!: Editor | null;
  @ManyToOne(() => Editor, (editor) => editor.articles) editor!: Editor | null;
  @OneToOne(() => Photo) @JoinColumn() photo!: Photo | null;
  @ManyToMany(() => Keyword, (keyword) => keyword.articles) @JoinTable() keywords!: Keyword[];
}

const EVENTS = ['Insert', 'Update', 'Remove'].flatMap((name) => [`before${name}`, `after${name}`]);
const PATHS = { editor: 'editors', reviewer: 'editors', photo: 'photos', keywords: 'keywords' };
const id = fc.constantFrom(1, 2, 3);
const ids = fc.subarray([1, 2, 3]);
const link = fc.option(id, { freq: 3 });
const fields = {
  title: fc.constantFrom('a', 'b'),
  stars: fc.constantFrom(0, 5),
  editor: link,
  reviewer: link,
  photo: fc.constantFrom(null, 3),
  keywords: ids,
};
const values = fc.record(fields, { requiredKeys: [], noNullPrototype: true });

/** One write: as a request, and as a program that uses `save` would make it. */
type Write = [request: [string, string, unknown?], bySave: (manager: any) => Promise<unknown>];

const spelled = (given: object, spell: (path: string, key: number) => unknown) =>
  Object.fromEntries(
    Object.entries(given).map(([name, value]) => {
      const one = (key: number) => spell(PATHS[name], key);
      return [
        name,
        !PATHS[name] || value === null ? value : Array.isArray(value) ? value.map(one) : one(value),
      ];
    }),
  );
const asBody = (given: object) => spelled(given, (path, key) => `/${path}/${key}`);
const asFields = (given: object) => spelled(given, (_, key) => ({ id: key }));
const changing = (key: number, given: any) => async (manager: any) => {
  const relations = { editor: true, reviewer: true, photo: true };
  const stored = await manager.findOne(Article, { where: { id: key }, relations });
  // To `save`, a link that stays null has changed. And it would leave the key's own property as it was.
  const changes = Object.entries(given).filter(([name, value]) => value !== null || stored[name] !== null);
  const own = 'reviewer' in given ? { reviewerId: given.reviewer?.id ?? null } : {};
  return manager.save(
    Object.assign(await manager.findOneBy(Article, { id: key }), Object.fromEntries(changes), own),
  );
};
const relinking =
  (type: any, key: number, name: string, edit: (members: any[]) => any[]) => async (manager: any) => {
    const row = await manager.findOne(type, { where: { id: key }, relations: { [name]: true } });
    return manager.save(Object.assign(row, { [name]: edit(row[name]) }));
  };

const writes = fc.oneof(
  values.map((given): Write => [
    ['POST', '/articles', { title: 'new', ...asBody(given) }],
    (manager) => manager.save(Object.assign(new Article(), { title: 'new' }, asFields(given))),
  ]),
  fc
    .tuple(id, values)
    .map(([key, given]): Write => [
      ['PATCH', `/articles/${key}`, asBody(given)],
      changing(key, asFields(given)),
    ]),
  fc
    .tuple(id, link, fc.constantFrom('editor', 'reviewer'))
    .map(([key, editor, name]): Write => [
      editor
        ? ['PUT', `/articles/${key}/${name}`, [`/editors/${editor}`]]
        : ['DELETE', `/articles/${key}/${name}`],
      changing(key, asFields({ [name]: editor })),
    ]),
  fc
    .tuple(id, id)
    .map(([key, editor]): Write => [
      ['POST', `/editors/${editor}/articles`, [`/articles/${key}`]],
      changing(key, asFields({ editor })),
    ]),
  fc
    .tuple(id, ids)
    .map(([key, keywords]): Write => [
      ['PUT', `/articles/${key}/keywords`, asBody({ keywords }).keywords],
      changing(key, asFields({ keywords })),
    ]),
  fc
    .tuple(id, id)
    .map(([key, article]): Write => [
      ['POST', `/keywords/${key}/articles`, [`/articles/${article}`]],
      relinking(Keyword, key, 'articles', (all) => [
        ...all.filter((each) => each.id !== article),
        { id: article },
      ]),
    ]),
  id.map((key): Write => [
    ['DELETE', `/articles/${key}`],
    async (manager) => manager.remove(await manager.findOneBy(Article, { id: key })),
  ]),
);

/** What a subscriber can tell from an event. Either way may know more of a related row than its key. */
function summaryOf(name: string, event: any) {
  const [relations, columns] = [event.updatedRelations, event.updatedColumns].map((all = []) =>
    [...new Set<string>(all.map((each: any) => each.propertyName))].sort(),
  ) as [string[], string[]];
  const stateOf = (row: any) =>
    row && {
      title: row.title,
      stars: row.stars,
      ...Object.fromEntries(relations.map((each: string) => [each, row[each] && row[each].id])),
      ...Object.fromEntries(columns.map((each: string) => [each, row[each]])),
    };
  const { entity, databaseEntity, entityId, metadata } = event;
  return JSON.stringify([
    name,
    metadata.tableName,
    columns,
    relations,
    stateOf(entity),
    stateOf(databaseEntity),
    entityId,
  ]);
}

describe.each(DATABASES)('a subscriber on %s', (type) => {
  const database = useDatabase(type, [Editor, Photo, Keyword, Article]);
  const seed = async () => {
    await database.empty();
    const { manager } = database.source;
    for (const entity of [Editor, Photo, Keyword]) await manager.save([1, 2, 3].map(() => new entity()));
    for (const given of [
      { editor: 1, reviewer: 2, photo: 1, keywords: [1, 2] },
      { editor: 2, keywords: [2] },
      {},
    ])
      await manager.save(Article, { title: 'a', ...asFields(given) });
  };

  it('hears of any write what it would hear from save', async () => {
    const dto = z.object({ title: z.string(), stars: z.number().optional() });
    const write = { write: true };
    const associations = { editor: write, reviewer: write, photo: write, keywords: write };
    const { accepted } = await serve(database, 'express', {
      controllers: [
        controllerAt(
          'articles',
          RepositoryController(Article, { create: dto, update: dto, remove: true, associations }),
        ),
        controllerAt('editors', RepositoryController(Editor, { associations: { articles: write } })),
        controllerAt('keywords', RepositoryController(Keyword, { associations: { articles: write } })),
        controllerAt('photos', RepositoryController(Photo)),
      ],
    });
    let heard: string[] = [];
    const kinds = new Set<string>();
    const hear = (name: string) => (event: any) => {
      heard.push(summaryOf(name, event));
      kinds.add(`${name} ${event.metadata.isJunction}`);
    };
    database.source.subscribers.push(Object.fromEntries(EVENTS.map((name) => [name, hear(name)])));
    const outcomeOf = async (work: () => Promise<unknown>) => {
      await seed();
      heard = [];
      await work();
      return { heard: heard.toSorted(), rows: await database.dump() };
    };

    await fc.assert(
      fc.asyncProperty(writes, async ([request, bySave]) => {
        const expected = await outcomeOf(() => bySave(database.source.manager));
        expect(await outcomeOf(() => accepted(...request))).toEqual(expected);
      }),
      {
        seed: Number(process.env.SEED ?? 35),
        numRuns: Number(process.env.RUNS ?? (type === 'sqljs' ? 150 : 40)),
      },
    );
    expect(kinds.size).toBe(10);
  });
});
