import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { idsOf, serve } from './library.js';

describe.each(DATABASES)('a cursor on %s', (type) => {
  @Entity()
  class Entry {
    @PrimaryColumn() id!: number;
    @Column('text', { nullable: true }) text!: string;
    @Column('varchar', { nullable: true, transformer: { to: (card) => card, from: () => '****' } })
    card!: string;
    @Column('bigint', { nullable: true }) big!: string;
    @Column({ type: type === 'sqljs' ? 'datetime' : 'timestamp', nullable: true }) moment!: Date;
  }
  const database = useDatabase(type, [Entry]);
  const expectEachOnce = async (
    column: 'text' | 'card' | 'big' | 'moment',
    literals: string[],
    then?: string,
  ) => {
    await database.sql('DELETE FROM "entry"');
    const rows = literals.map((literal, index) => `(${index}, ${literal})`);
    await database.sql(`INSERT INTO "entry" ("id", "${column}") VALUES ${rows.join()}`);
    if (then) await database.sql(then);
    const base = RepositoryController(Entry, { sortable: [column], paging: { cursor: true } });
    const { json } = await serve(database, 'fastify', { controllers: [controllerAt('entries', base)] });
    for (const direction of ['asc', 'desc']) {
      const ids: number[] = [];
      for (let href = `/entries?size=1&sort=${column},${direction}`; href && ids.length < 20;) {
        const page = await json(href);
        ids.push(...idsOf(page));
        href = page._links.next?.href;
        expect(href?.length ?? 0).toBeLessThan(2000);
        expect(Buffer.from(href?.split('cursor=')[1] ?? '', 'base64url').includes('4111')).toBe(false);
      }
      expect(ids.toSorted((a, b) => a - b)).toEqual([...literals.keys()]);
    }
  };

  it.each([256, 20_000])('walks texts whose first %i characters are the same', (length) =>
    expectEachOnce(
      'text',
      Array.from('cadb', (last) => `'${'x'.repeat(length)}${last}'`),
    ),
  );

  it('holds nothing that a transformer masks', () =>
    expectEachOnce('card', ["'4111 2'", "'4111 1'", "'4111 3'"]));

  it('walks numbers that JavaScript cannot tell apart', () =>
    expectEachOnce('big', ['9007199254740993', '9007199254740992', '9007199254740995', '9007199254740993']));

  it.runIf(type === 'mariadb')('walks the hour that comes twice', async () => {
    // A zone that leaves summer time at 1761440400.
    for (const statement of [
      "time_zone VALUES (900, 'N')",
      "time_zone_name VALUES ('Test/Twice', 900)",
      "time_zone_transition_type VALUES (900, 0, 3600, 0, 'W'), (900, 1, 7200, 1, 'S')",
      'time_zone_transition VALUES (900, 1743296400, 1), (900, 1761440400, 0)',
    ])
      await database.sql(`INSERT INTO mysql.${statement}`);
    await database.sql("SET time_zone = '+00:00'");
    const literals = [-70, -50, -10, 10, 10, 50, 70].map(
      (minutes) => `FROM_UNIXTIME(${1761440400 + minutes * 60})`,
    );
    await expectEachOnce('moment', literals, "SET time_zone = 'Test/Twice'");
    expect(await database.sql('SELECT DISTINCT CAST("moment" AS CHAR) FROM "entry"')).toHaveLength(4);
  });
});
