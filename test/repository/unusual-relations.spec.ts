import { ForbiddenException } from '@nestjs/common';
import { Exclude, Expose } from 'class-transformer';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import {
  AfterLoad,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { columnNamed, DATABASES, useDatabase } from './databases.js';
import { serve } from './library.js';

@Entity()
@TableInheritance({ column: { name: 'kind', type: 'varchar' } })
class Human {
  @PrimaryGeneratedColumn() id!: number;
}

@ChildEntity()
class Teacher extends Human {
  @OneToMany(() => Pupil, (pupil) => pupil.teacher) pupils!: any[];
}

@ChildEntity()
class Pupil extends Human {
  // Only the other side names the inverse.
  @ManyToOne(() => Teacher) teacher!: Teacher;
}

@Entity()
class Unit {
  @PrimaryColumn() org!: number;
  @PrimaryColumn() id!: number;
}

@Entity()
class Topic {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int', { unique: true, nullable: true }) code!: number | null;
  @DeleteDateColumn() deleted!: Date | null;
}

@Entity()
class OldTopic extends Topic {}

@Entity()
class Shifted {
  @PrimaryColumn('int', { transformer: { to: (id) => id && id - 1, from: (id) => id && id + 1 } })
  id!: number;
}

class Billing {
  @Exclude() @Column({ default: 'hidden card' }) card!: string;
  @Column('int', { nullable: true }) topicId!: number | null;
  @ManyToOne(() => Topic) @JoinColumn({ name: columnNamed('topicId') }) topic!: Topic;
}

const inOrg = (name: string) =>
  JoinColumn([
    { name: 'org', referencedColumnName: 'org' },
    { name: columnNamed(name), referencedColumnName: 'id' },
  ]);

@Entity()
class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 1 }) org!: number;
  @Column('int', { nullable: true }) payerId!: number | null;
  @Column('int', { nullable: true }) workerId!: number | null;
  @Column('int', { nullable: true, update: false }) firstId!: number | null;
  @Column(() => Billing, { prefix: false }) billing!: Billing;
  @Expose() payment!: Billing;
  @ManyToOne(() => Unit) @inOrg('payerId') payer!: Unit;
  @ManyToOne(() => Unit) @inOrg('workerId') worker!: Unit;
  @ManyToOne(() => Topic) first!: Topic;
  @ManyToOne(() => Topic) @JoinColumn({ referencedColumnName: 'code' }) coded!: Topic;
  @ManyToOne(() => OldTopic) old!: OldTopic;
  @ManyToOne(() => Shifted) shifted!: Shifted;
  @ManyToMany(() => Topic, { eager: true }) @JoinTable({ name: 'eager' }) eager!: Topic[];
  @ManyToMany(() => Topic, { lazy: true }) @JoinTable({ name: 'later' }) lazy!: Promise<Topic[]>;
  @ManyToMany(() => Topic, { onDelete: 'RESTRICT' }) @JoinTable({ name: 'plain' }) plain!: Topic[];

  @AfterLoad() alias() {
    this.payment = this.billing;
  }
}

describe.each(DATABASES)('unusual relations on %s', (type) => {
  const database = useDatabase(type, [Human, Teacher, Pupil, Unit, Topic, OldTopic, Shifted, Task]);
  const { sql } = database;
  beforeEach(async () => {
    await database.empty();
    for (const statement of [
      `"human" ("kind", "teacherId") VALUES ('Teacher', NULL), ('Teacher', NULL), ('Pupil', 1)`,
      '"unit" ("org", "id") VALUES (1, 1), (1, 2), (2, 1)',
      '"topic" ("code") VALUES (7), (NULL), (9)',
      '"old_topic" ("code") VALUES (1)',
      '"shifted" ("id") VALUES (1), (2)',
      '"task" ("payerId", "workerId", "firstId", "codedCode", "oldId") VALUES (1, 1, 1, 7, 1)',
    ])
      await sql(`INSERT INTO ${statement}`);
  });
  const write = { write: true };
  const input = z.object({ billing: z.object({ topicId: z.number() }).optional() });
  const start = (hooks?: object, topics?: object) =>
    serve(database, 'express', {
      controllers: [
        controllerAt(
          'tasks',
          RepositoryController(Task, {
            create: input,
            update: input,
            remove: true,
            associations: {
              worker: write,
              first: write,
              coded: write,
              old: { fields: ['id', 'code', 'deleted'] },
              shifted: write,
              eager: write,
              plain: write,
            },
          }),
          hooks,
        ),
        controllerAt('units', RepositoryController(Unit, { key: ['org', 'id'] })),
        controllerAt('topics', RepositoryController(Topic), topics),
        controllerAt('shifted', RepositoryController(Shifted)),
      ],
    });
  const membersOf = async (table: string, task: number) =>
    (await sql(`SELECT "topicId" FROM "${table}" WHERE "taskId" = ${task} ORDER BY 1`)).map(
      ({ topicId }) => topicId,
    );

  it('links two subclasses of one table, and asks the one that loses', async () => {
    const beforeWrite = ({ entity }: any) =>
      entity.id === 1 ? Promise.reject(new ForbiddenException()) : undefined;
    const { json, ids, refused } = await serve(database, 'express', {
      controllers: [
        controllerAt('teachers', RepositoryController(Teacher, { associations: { pupils: write } }), {
          beforeWrite,
        }),
        controllerAt('pupils', RepositoryController(Pupil, { associations: { teacher: write } })),
      ],
    });
    expect([
      (await json('/pupils/3/teacher')).id,
      await ids('/pupils/3?expand=teacher'),
      await ids('/teachers/1?expand=pupils'),
    ]).toEqual([1, [1], [3]]);
    await refused(403, 'PUT', '/pupils/3/teacher', ['/teachers/2']);
    await refused(403, 'POST', '/teachers/2/pupils', ['/pupils/3']);
  });

  it('moves no link through a column that two relations share', async () => {
    const { refused, accepted } = await start();
    await refused(409, 'PUT', '/tasks/1/worker', ['/units/2/1']);
    await accepted('PUT', '/tasks/1/worker', ['/units/1/2']);
    await accepted('DELETE', '/tasks/1/worker');
    expect(await sql('SELECT "org", "payerId", "workerId" FROM "task"')).toEqual([
      { org: 1, payerId: 1, workerId: null },
    ]);
  });

  it("holds a key in an embedded class to its target's scope", async () => {
    const { refused, accepted } = await start({}, { scope: () => ({ id: 1 }) });
    await refused(409, 'PATCH', '/tasks/1', { billing: { topicId: 2 } });
    expect((await accepted('PATCH', '/tasks/1', { billing: { topicId: 1 } })).billing).toEqual({
      topicId: 1,
    });
  });

  it('refuses a link that it cannot store, and stores one through a transformer', async () => {
    const { refused, accepted, json } = await start();
    await refused(400, 'PUT', '/tasks/1/first', ['/topics/2']);
    await refused(409, 'PUT', '/tasks/1/coded', ['/topics/2']);
    await accepted('PUT', '/tasks/1/shifted', ['/shifted/2']);
    expect((await json('/tasks/1/shifted')).id).toBe(2);
  });

  it("does not link a subclass with its own table to its parent's controller", async () => {
    const { json } = await start();
    expect(await json('/tasks/1/old')).toEqual({ id: 1, code: 1, deleted: null });
  });

  it('lets a hook take a link back', async () => {
    const { accepted } = await start({ beforeWrite: ({ entity }: any) => delete entity.coded });
    await accepted('PUT', '/tasks/1/coded', ['/topics/3']);
    expect(await sql('SELECT "codedCode" FROM "task"')).toEqual([{ codedCode: 7 }]);
  });

  it('deletes no row whose many-to-many relation restricts that', async () => {
    const { accepted, refused } = await start();
    await accepted('POST', '/tasks/1/plain', ['/topics/1']);
    await refused(409, 'DELETE', '/tasks/1');
  });

  it("hides an embedded class's hidden column under another name too", async () => {
    expect((await (await start()).json('/tasks/1')).payment).toEqual({ topicId: null });
  });

  it('saves the members that a hook adds, beside those of the request', async () => {
    const { accepted } = await start({
      async beforeWrite({ kind, entity }: any) {
        entity.eager.push({ id: kind === 'create' ? 3 : 1 });
        if (kind === 'create')
          Object.assign(entity, { plain: [{ id: 3 }], lazy: Promise.resolve([{ id: 3 }]) });
        else (await entity.lazy).push({ id: 1 });
      },
    });
    await accepted('POST', '/tasks', { eager: ['/topics/2'], plain: ['/topics/2'] });
    await sql('UPDATE "topic" SET "deleted" = CURRENT_TIMESTAMP WHERE "id" = 2');
    await accepted('PATCH', '/tasks/2', {});
    expect([await membersOf('eager', 2), await membersOf('plain', 2), await membersOf('later', 2)]).toEqual([
      [1, 2, 3],
      [2, 3],
      [1, 3],
    ]);
  });
});
