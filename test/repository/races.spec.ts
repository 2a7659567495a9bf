import { Controller } from '@nestjs/common';
import { Column, DataSource, Entity, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { DATABASES, useDatabase } from './databases.js';
import { Audit } from './entities.js';
import { provideDatabase } from './library.js';
import { isPrisma, orm, RepositoryController } from './orm.js';

@Entity()
class Counter {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: 0 }) value!: number;
}

@Entity()
class VersionedCounter extends Counter {
  @VersionColumn() version!: number;
}

const update = z.object({ value: z.number() });

// sql.js has one connection and no server, so nothing there can race or be cut.
describe.skipIf(DATABASES.includes('sqljs')).each(DATABASES)('races and faults on %s', (server) => {
  const database = useDatabase(server, [Counter, VersionedCounter, Audit]);
  const startCopy = async (adapter: string, controller: any) => {
    const source = await new DataSource({
      ...database.source.options,
      synchronize: false,
      logger: undefined,
    }).initialize();
    const opened = orm.open(source);
    onTestFinished(() => source.destroy());
    onTestFinished(opened.close);
    return startApp(adapter, { controllers: [controller], imports: [provideDatabase(source, opened)] });
  };

  it.each(isPrisma ? [Counter] : [Counter, VersionedCounter])(
    'counts to 500 with 20 clients and two applications: $name',
    async (type) => {
      @Controller('counters')
      class Counters extends RepositoryController(type, { update }) {}
      const copies = await Promise.all(ADAPTERS.map((adapter) => startCopy(adapter, Counters)));
      const path = `/counters/${(await database.source.manager.save(type, {})).id}`;
      const statuses = new Set();
      const client = async (_: unknown, index: number) => {
        const { get, send } = copies[index % 2]!;
        for (let added = 0; added < 25;) {
          const { body, headers } = await get(path);
          const { status } = await send(
            'PATCH',
            path,
            { value: body.value + 1 },
            { 'if-match': headers.etag! },
          );
          statuses.add(status);
          if (status !== 412) added++;
        }
      };
      await Promise.all(Array.from({ length: 20 }, client));
      expect([(await copies[0]!.json(path)).value, statuses]).toEqual([500, new Set([200, 412])]);
    },
    300_000,
  );

  it.runIf(server === 'postgres').each(ADAPTERS)(
    'saves nothing when the connection is cut in a write, on %s',
    async (adapter) => {
      @Controller('counters')
      class Counters extends RepositoryController(Counter, { update }) {
        protected override async afterWrite({ entity, manager }: any) {
          await orm.audit(manager, 'written');
          if (entity.value !== 13) return;
          const [{ pid }] = await orm.query(manager, 'SELECT pg_backend_pid() AS pid');
          await database.source.query('SELECT pg_terminate_backend($1, 5000)', [pid]);
        }
      }
      const { send } = await startCopy(adapter, Counters);
      const path = `/counters/${(await database.source.manager.save(Counter, {})).id}`;
      const before = await database.dump();
      expect((await send('PATCH', path, { value: 13 })).status).toBe(500);
      expect(await database.dump()).toEqual(before);
      expect((await send('PATCH', path, { value: 14 })).body.value).toBe(14);
    },
  );
});
