import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn, RelationId } from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { JSON_PATCH, serve } from './library.js';

@Entity()
class Person {
  @PrimaryColumn() id!: number;
}

@Entity()
class Task {
  @PrimaryColumn() id!: number;
  @Column('int', { nullable: true }) ownerId!: number | null;
  @ManyToOne(() => Person) owner!: Person;
  @ManyToMany(() => Person) @JoinTable() helpers!: Person[];
  @RelationId((task: Task) => task.helpers) helperIds!: number[];
}

describe.each(DATABASES)('the keys of other rows in an item, on %s', (type) => {
  const database = useDatabase(type, [Person, Task]);
  beforeEach(async () => {
    await database.empty();
    await database.sql('INSERT INTO "person" VALUES (1), (2), (3), (4)');
    await database.sql('INSERT INTO "task" ("id") VALUES (1)');
  });
  const update = z.object({ ownerId: z.number().nullish(), helperIds: z.array(z.number()) });
  const start = () =>
    serve(database, 'fastify', {
      controllers: [
        controllerAt(
          'tasks',
          RepositoryController(Task, {
            update,
            jsonPatch: true,
            associations: { helpers: {}, owner: { write: true } },
          }),
        ),
        controllerAt('people', RepositoryController(Person)),
      ],
    });

  it('loses none that JSON Patches add at the same time', async () => {
    const { send, ids } = await start();
    const adding = async (before: object[]) => {
      const patch = (value: number) => [...before, { op: 'add', path: '/helperIds/-', value }];
      const answers = await Promise.all(
        [1, 2, 3, 4].map((id) => send('PATCH', '/tasks/1', patch(id), JSON_PATCH)),
      );
      return answers.map(({ status }) => status!).sort((a, b) => a - b);
    };
    expect(await adding([{ op: 'test', path: '/helperIds', value: [] }])).toEqual([200, 409, 409, 409]);
    expect([await adding([]), await ids('/tasks/1/helpers')]).toEqual([
      [200, 200, 200, 200],
      [1, 2, 3, 4],
    ]);
  });

  it('refuses a column and a URI that contradict each other', async () => {
    const { refused, accepted } = await start();
    expect(await refused(400, 'PATCH', '/tasks/1', { ownerId: 1, owner: '/people/2' })).toContain(
      'different rows',
    );
    await accepted('PATCH', '/tasks/1', { ownerId: 1, owner: '/people/1' });
    expect((await accepted('PATCH', '/tasks/1', { ownerId: 1, owner: '/people/2' })).ownerId).toBe(2);
  });
});
