import { Type } from 'class-transformer';
import { IsBoolean, IsDate } from 'class-validator';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { DATABASES, hasNativeTypes, useDatabase } from './databases.js';
import { itemsOf, serve } from './library.js';
import { isPrisma, RepositoryController, where } from './orm.js';

class AtDto {
  @Type(() => Date) @IsDate() at!: Date;
}
class ActiveDto {
  @IsBoolean() active!: boolean;
}

const TOKEN = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

describe.runIf(hasNativeTypes).each(DATABASES)('times and keys on %s', (type) => {
  const precise: any = {
    postgres: { type: 'timestamptz' },
    mariadb: { type: 'datetime', precision: 6 },
    sqljs: { type: 'datetime' },
  }[type];
  @Entity()
  class Payment {
    @PrimaryColumn() id!: number;
    @PrimaryColumn(precise) paid!: Date;
    @Column({ default: 0 }) amount!: number;
    @Column({ default: true }) active!: boolean;
    @Column('uuid', { nullable: true }) token!: string;
    @Column('time', { nullable: true }) due!: string;
    @Column({ type: precise.type, precision: 0, nullable: true }) booked!: Date;
  }
  const database = useDatabase(type, [Payment]);
  // SQLite has what `datetime('now')` gives, and TypeORM on MariaDB the time in the zone of the process.
  const stored = {
    postgres: '12:00:00.123456+00',
    mariadb: `${isPrisma ? '12:00' : '09:30'}:00.123456`,
    sqljs: '12:00:00',
  }[type]!;
  const shown = `2024-07-10T12:00:00.${type === 'sqljs' ? '000' : '123'}Z`;
  const insert = (time: string) =>
    database.sql(
      `INSERT INTO "payment" ("id", "paid", "token", "due") VALUES (1, '2024-07-10 ${time}', '${TOKEN}', '09:30:00')`,
    );
  beforeEach(async () => {
    await database.empty();
    await insert(stored);
  });
  const text = z.object({ at: z.string() });
  const base = RepositoryController(Payment, {
    key: ['id', 'paid'],
    update: z.object({ amount: z.number(), booked: z.string().optional() }),
    remove: true,
    filterable: ['paid', 'active', 'token', 'due'],
    searches: {
      at: { query: AtDto, where: ({ at }) => ({ paid: at }) },
      after: { query: text, where: ({ at }) => ({ paid: where.above(at) }) },
      until: { query: text, where: ({ at }) => ({ paid: where.atMost(at) }) },
      between: { query: AtDto, where: ({ at }) => ({ paid: where.between(at, at) }) },
      active: { query: ActiveDto, where: ({ active }) => ({ active }) },
      token: { query: text, where: ({ at }) => ({ token: at }) },
      due: { query: text, where: ({ at }) => ({ due: at }) },
    },
  });
  const start = () => serve(database, 'express', { controllers: [controllerAt('payments', base)] });

  it('serves a row whose key has microseconds', async () => {
    const { json, accepted } = await start();
    const [{ paid, _links }] = itemsOf(await json('/payments'));
    expect([paid, (await json(_links.self.href)).id]).toEqual([shown, 1]);
    await accepted('PATCH', _links.self.href, { amount: 5 });
    expect(await database.sql('SELECT "amount" FROM "payment"')).toEqual([{ amount: 5 }]);
    await accepted('DELETE', _links.self.href);
    expect(await database.sql('SELECT * FROM "payment"')).toEqual([]);
  });

  it.skipIf(type === 'sqljs')('lists two rows of one millisecond, and writes neither', async () => {
    await insert(stored.replace('456', '789'));
    const { ids, refused } = await start();
    expect(await ids('/payments')).toEqual([1, 1]);
    await refused(409, 'PATCH', `/payments/1/${shown}`, { amount: 5 });
    await refused(409, 'DELETE', `/payments/1/${shown}`);
  });

  it('reads the text of filters and searches by one set of rules', async () => {
    const { ids, accepted } = await start();
    const local = shown.slice(0, -1);
    for (const query of [
      `?paid=${shown}`,
      `?paid=${local}`,
      '?active=1',
      `?token=${TOKEN.toUpperCase()}`,
      '?due=09:30',
      `/search/at?at=${shown}`,
      `/search/at?at=${local}`,
      `/search/between?at=${local}`,
      `/search/until?at=${local}`,
      '/search/after?at=2024-07-10T11:59',
      '/search/active?active=1',
      `/search/token?at=${TOKEN.toUpperCase()}`,
      '/search/due?at=09:30',
    ])
      expect(itemsOf(await accepted('GET', `/payments${query}`)), query).toHaveLength(1);
    for (const query of [
      '?paid=2024-07-10T12:00:00.124Z',
      '?active=0',
      '?due=09:30:01',
      `/search/after?at=${local}`,
    ])
      expect(await ids(`/payments${query}`), query).toEqual([]);
  });

  it('refuses a time that its column would round', async () => {
    const { refused } = await start();
    const patch = (booked: string) => refused(400, 'PATCH', `/payments/1/${shown}`, { booked });
    expect(await patch('2024-01-01T00:00:00.1234Z')).toContain('booked');
    if (type !== 'sqljs') expect(await patch('2024-01-01T00:00:00.5Z')).toContain('whole seconds');
  });
});
