import { Controller } from '@nestjs/common';
import { Column, Entity, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { ADAPTERS, startApp } from '../support/app.js';
import { controllerAt } from './controller-at.js';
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
    const { source, opened } = await database.openAgain();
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

  const counters = (options: object, methods?: object) =>
    startCopy(
      'fastify',
      controllerAt(
        'counters',
        RepositoryController(Counter, { create: update, update, ...options }),
        methods,
      ),
    );

  it('asks a validator once, although another writer changes the row each time', async () => {
    const { id } = await database.source.manager.save(Counter, {});
    let asked = 0;
    const interfere = () =>
      database.sql(`UPDATE "counter" SET "value" = ${100 + ++asked} WHERE "id" = ${id}`);
    const { send } = await counters({
      update: z.object({ value: z.number().refine(async () => !!(await interfere())) }),
    });
    expect((await send('PATCH', `/counters/${id}`, { value: 7 })).body.value).toBe(7);
    // Zod runs an asynchronous rule twice, to find out that it is one.
    expect(asked).toBeLessThanOrEqual(2);
  });

  it.runIf(server === 'postgres')("keeps the database's own isolation level", async () => {
    const alter = (how: string) =>
      database.source.query(`ALTER DATABASE ${database.source.options.database as string} ${how}`);
    await alter('SET default_transaction_isolation = serializable');
    onTestFinished(() => alter('RESET ALL'));
    let levels: unknown;
    const afterWrite = async ({ manager }: any) =>
      (levels = await orm.query(manager, "SELECT current_setting('transaction_isolation') AS level"));
    await (await counters({}, { afterWrite })).send('POST', '/counters', { value: 1 });
    expect(levels).toEqual([{ level: 'serializable' }]);
  });

  it.runIf(server === 'postgres')('lets a foreign key name a row that is being updated', async () => {
    const { id } = await database.source.manager.save(Counter, {});
    const beforeWrite = () => database.sql(`SELECT 1 FROM "counter" WHERE "id" = ${id} FOR KEY SHARE NOWAIT`);
    const { send } = await counters({ remove: true }, { beforeWrite });
    expect((await send('PATCH', `/counters/${id}`, { value: 7 })).status).toBe(200);
    expect((await send('DELETE', `/counters/${id}`)).status).toBe(500);
  });

  it.runIf(server === 'postgres')('answers with what an AFTER trigger has made of the row', async () => {
    await database.sql(`CREATE FUNCTION even() RETURNS trigger AS $$ BEGIN
        EXECUTE format('UPDATE %s SET value = value + 1 WHERE value %% 2 = 1 AND id = %s', TG_RELID::regclass, NEW.id); RETURN NULL;
      END $$ LANGUAGE plpgsql`);
    await database.sql(
      `CREATE TRIGGER even AFTER INSERT OR UPDATE ON "counter" FOR EACH ROW EXECUTE FUNCTION even()`,
    );
    onTestFinished(() => database.sql('DROP FUNCTION even CASCADE') as Promise<any>);
    const { send } = await counters({});
    const { body, headers } = await send('POST', '/counters', { value: 1 });
    const patched = await send('PATCH', `/counters/${body.id}`, { value: 5 }, { 'if-match': headers.etag! });
    expect([body.value, patched.body.value]).toEqual([2, 6]);
  });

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
