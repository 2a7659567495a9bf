import fc from 'fast-check';
import { describe, expect, inject, it } from 'vitest';
import { DATABASES } from './databases.js';
import { arbitraryWrite, type Named } from './load/arbitrary-writes.js';
import { useProcesses } from './load/processes.js';
import { hasSerialOrder, type Write } from './load/serial-judge.js';
import { ROLES, TREES } from './load/tables.mjs';
import { isPrisma } from './orm.js';

const range = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index));
const BURSTS = Number(process.env.BURSTS ?? 25);

// sql.js has no server. The servers' own SQL knows no schema.
describe.skipIf(DATABASES.includes('sqljs') || inject('schema' as never)).each(DATABASES)(
  'load on %s',
  (type) => {
    const { sql, send, create, statementsOf } = useProcesses(type);
    /** Sends the requests at once, to both processes in turn, and gives each status that came. */
    const atOnce = async (setUp: string, requests: [string, string, unknown?, object?][]) => {
      const answers = await Promise.all(requests.map((request, index) => send(setUp, index, ...request)));
      return [...new Set(answers.map(({ status, text }) => (status < 300 ? status : text)))];
    };

    describe('statements', () => {
      // Prisma has no query that both locks and reads, and MariaDB's UPDATE gives no row back.
      const isSlowest = isPrisma && type === 'mariadb';

      it.each(['plain', 'serializable'])(
        'are few for a POST and a PATCH with no links: %s',
        async (setUp) => {
          const counts = [];
          // The first of each asks how the server is set up.
          for (const name of ['first', 'second']) {
            let answer: any;
            const post = await statementsOf(
              async () => (answer = await send(setUp, 0, 'POST', '/novels', { name })),
            );
            const path = `/novels/${answer.body.id}`;
            const patch = await statementsOf(
              async () =>
                (answer = await send(setUp, 0, 'PATCH', path, { pages: 7 }, { 'if-match': answer.etag })),
            );
            expect(answer).toEqual(await send(setUp, 0, 'GET', path));
            counts.push([post, patch].map((all) => all.length));
          }
          // The ORM sets its level by one more.
          const [post, patch] = counts[1]!.map((count) => count - (setUp === 'serializable' ? 1 : 0));
          expect(counts[1]).not.toContain(0);
          expect(post).toBeLessThanOrEqual(5);
          expect(patch).toBeLessThanOrEqual(isSlowest ? 6 : 5);
        },
      );

      it.each(['plain', 'logged', 'querying', 'hooked', 'serializable'])(
        'grow in proportion for 200 PATCHes of one row: %s',
        async (setUp) => {
          const [path] = await create('novel', 'n');
          const patches = range(200, (index): any => [
            'PATCH',
            path,
            { [index % 3 ? 'pages' : 'price']: index + 1 },
          ]);
          const statements = await statementsOf(async () =>
            expect(await atOnce(setUp, patches)).toEqual([200]),
          );
          expect(statements.length).toBeLessThanOrEqual(200 * (isSlowest && setUp === 'hooked' ? 15 : 12));
          if (!isPrisma) expect(await sql('SELECT version FROM novel')).toEqual([{ version: 201 }]);
        },
      );

      it.each([
        ['writer', 'SELECT id FROM novel WHERE "writerId" IS NOT NULL'],
        ['genre', 'SELECT * FROM _genres'],
      ])('grow in proportion for 200 members of one versioned %s', async (table, links) => {
        const [[owner], novels] = [await create(table, 'o'), await create('novel', ...range(200, String))];
        const adds = novels.map((novel): any => ['POST', `${owner}/novels`, [novel]]);
        const statements = await statementsOf(async () =>
          expect(await atOnce('querying', adds)).toEqual([204]),
        );
        expect(statements.length).toBeLessThanOrEqual(200 * 12 + 10);
        expect(await sql(links)).toHaveLength(200);
        if (!isPrisma) expect(await sql(`SELECT version FROM ${table}`)).toEqual([{ version: 201 }]);
      });

      it('stay few for a PATCH whose validator queries, while plain SQL keeps changing another of its fields', async () => {
        const [path] = await create('novel', 'n');
        const patching = new AbortController();
        const change = async () => {
          while (!patching.signal.aborted) await sql('UPDATE novel SET price = price + 1');
        };
        const changing = Promise.all(range(3, change));
        const statements = await statementsOf(async () => {
          for (let pages = 1; pages <= 5; pages++)
            expect(await atOnce('querying', [['PATCH', path!, { pages }]])).toEqual([200]);
        }).finally(() => patching.abort());
        await changing;
        expect(statements.length).toBeLessThanOrEqual(5 * 40);
      });

      it('grow in proportion where 200 owners take the same member', async () => {
        const [[novel], writers] = [
          await create('novel', 'n'),
          await create('writer', ...range(200, String)),
        ];
        const moves = writers.map((writer): any => ['POST', `${writer}/novels`, [novel]]);
        const statements = await statementsOf(async () =>
          expect(await atOnce('querying', moves)).toEqual([204]),
        );
        expect(statements.length).toBeLessThanOrEqual(200 * 40);
      });

      it('are at most 5 for each of 1,000 new rows with four versioned links', async () => {
        const writers = await create('writer', ...range(1000, String));
        const links = (index: number) =>
          Object.keys(ROLES).map((role, at) => [role, writers[(index + at * 7) % 1000]]);
        const novels = range(1000, (index) => ({ name: `${index}`, ...Object.fromEntries(links(index)) }));
        const statements = await statementsOf(async () =>
          expect(await atOnce('plain', [['POST', '/novels', novels]])).toEqual([201]),
        );
        expect(statements.length).toBeLessThanOrEqual(5000);
        expect(await sql('SELECT id FROM novel WHERE "criticId" IS NOT NULL')).toHaveLength(1000);
        if (!isPrisma) expect(await sql('SELECT DISTINCT version FROM writer')).toEqual([{ version: 2 }]);
      });
    });

    describe.each(['querying', 'hooked', 'joined'])('writes that do not conflict: %s', (setUp) => {
      it('lets people follow each other at once', async () => {
        const people = await create('writer', ...range(20, String));
        expect(
          await atOnce(
            setUp,
            people.map((person, at) => ['POST', `${person}/following`, [people[at ^ 1]]]),
          ),
        ).toEqual([204]);
        expect(await sql('SELECT * FROM _follows')).toHaveLength(20);
      });

      it('creates arrays that name the same rows in other orders', async () => {
        const novels = (await create('writer', 'a', 'b', 'c')).map((writer) => ({ name: 'n', writer }));
        expect(
          await atOnce(
            setUp,
            range(10, (index) => ['POST', '/novels', index % 2 ? novels : novels.toReversed()]),
          ),
        ).toEqual([201]);
        expect(await sql('SELECT id FROM novel')).toHaveLength(30);
      });

      it('moves different members between two owners', async () => {
        const writers = await create('writer', 'a', 'b');
        const novels = await create(
          'novel',
          ...range(20, (index) => ({ name: 'n', writer: writers[index % 2] })),
        );
        expect(
          await atOnce(
            setUp,
            novels.map((novel, at) => ['PATCH', novel, { writer: writers[1 - (at % 2)] }]),
          ),
        ).toEqual([200]);
      });

      it('answers 50 POSTs whose validator and guards query', async () => {
        const [writer] = await create('writer', 'a');
        expect(
          await atOnce(
            setUp,
            range(50, () => ['POST', '/novels', { name: 'n', writer }]),
          ),
        ).toEqual([201]);
      });
    });

    it.each(['plain', 'querying', 'hooked', 'joined'])(
      'lets one of 40 PATCHes with the same If-Match win: %s',
      async (setUp) => {
        const [path] = await create('novel', 'n');
        const headers = { 'if-match': (await send(setUp, 0, 'GET', path!)).etag };
        const answers = await Promise.all(
          range(40, (index) => send(setUp, index, 'PATCH', path!, { pages: index + 1 }, headers)),
        );
        expect(answers.map(({ status }) => status).sort((a, b) => a - b)).toEqual([
          200,
          ...range(39, () => 412),
        ]);
        expect(await sql('SELECT pages FROM novel')).toEqual([
          { pages: answers.findIndex(({ status }) => status === 200) + 1 },
        ]);
      },
    );

    describe('in a transaction that a decorator has begun', () => {
      it('lets people follow each other at once', async () => {
        const people = await create('writer', ...range(20, String));
        expect(
          await atOnce(
            'enclosed',
            people.map((person, at) => ['POST', `${person}/following`, [people[at ^ 1]]]),
          ),
        ).toEqual([204]);
      });

      it.each([
        ['enclosed', [204]],
        ['snapshot', [204, 409]],
      ])("lets the other end's hook count right: %s", async (setUp, statuses) => {
        const [star, ...fans] = await create('writer', ...range(21, String));
        const answers = await Promise.all(
          fans.map((fan, at) => send(setUp, at, 'POST', `${fan}/following`, [star])),
        );
        expect(answers.filter(({ status }) => !statuses.includes(status))).toEqual([]);
        const { length } = answers.filter(({ status }) => status === 204);
        expect(length).toBeGreaterThan(0);
        expect((await send(setUp, 0, 'GET', star!)).body.name).toBe(`${length}`);
      });
    });

    it.each(['plain', 'logged'])(
      "lets one process's JSON Patches of one row wait their turn: %s",
      async (setUp) => {
        const [path] = await create('novel', { name: 'n', pages: 1, price: 2 });
        const swap = [
          ['pages', 'kept'],
          ['price', 'pages'],
          ['kept', 'price'],
        ].map(([from, to]) => ({ op: 'move', from: `/${from}`, path: `/${to}` }));
        const headers = { 'content-type': 'application/json-patch+json' };
        const answers = await Promise.all(range(41, () => send(setUp, 0, 'PATCH', path!, swap, headers)));
        expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
        expect(await sql('SELECT pages, price FROM novel')).toEqual([{ pages: 2, price: 1 }]);
      },
    );

    it("gives a new member's own ETag", async () => {
      const [writer] = await create('writer', 'a');
      const { body, etag } = await send('plain', 0, 'POST', `${writer}/novels`, { name: 'n' });
      expect(
        (await send('plain', 0, 'PATCH', `/novels/${body.id}`, { pages: 1 }, { 'if-match': etag })).status,
      ).toBe(200);
    });

    it('keeps the isolation level that the ORM is given, and answers its failures with 409', async () => {
      const answers = await Promise.all(
        range(5, () => send('serializable', 0, 'POST', '/bookings', { name: 'b' })),
      );
      expect(answers.map(({ status }) => status).sort((a, b) => a - b)).toEqual([201, 409, 409, 409, 409]);
      expect(await sql('SELECT id FROM booking')).toHaveLength(1);
    });

    describe('bursts of arbitrary writes', () => {
      const trees = Object.keys(TREES).map((name) => name.toLowerCase());
      const read = async (tables: string[]) => {
        const rows: (Named & Record<string, any>)[] = [];
        for (const table of tables)
          rows.push(...(await sql(`SELECT * FROM ${table} ORDER BY id`)).map((row) => ({ ...row, table })));
        const nameOf = (table: string, id: number) =>
          rows.find((row) => row.table === table && row.id === id)?.name;
        const facts = rows.flatMap(({ table, name, pages, price, writerId, parentId }) => [
          name,
          ...(table === 'novel' ? [`${name} pages ${pages}`, `${name} price ${price}`] : []),
          ...(writerId ? [`${name} writer ${nameOf('writer', writerId)}`] : []),
          ...(parentId ? [`${name} parent ${nameOf(table, parentId)}`] : []),
        ]);
        for (const { A, B } of await sql('SELECT * FROM _genres'))
          facts.push(`${nameOf('novel', B)} genre ${nameOf('genre', A)}`);
        for (const { A, B } of await sql('SELECT * FROM _follows')) {
          const [follower, followed] = isPrisma ? [B, A] : [A, B];
          facts.push(`${nameOf('writer', follower)} follows ${nameOf('writer', followed)}`);
        }
        return { rows, facts: new Set(facts) };
      };

      /** What each tree stores beside the parents must say the same as they do. */
      const expectWholeTrees = async (rows: any[]) => {
        const closure = await sql('SELECT * FROM closure_closure');
        for (const table of trees) {
          const nodes = rows.filter((row) => row.table === table);
          const line = (node: any): number[] =>
            node ? [...line(nodes.find(({ id }) => id === node.parentId)), node.id] : [];
          const stored = (node: any): number[] =>
            ({
              closure: () =>
                closure.filter((pair) => pair.id_descendant === node.id).map((pair) => pair.id_ancestor),
              path: () => node.mpath.split('.').filter(Boolean).map(Number),
              nest: () =>
                nodes
                  .filter(({ nsleft, nsright }) => nsleft <= node.nsleft && nsright >= node.nsright)
                  .map(({ id }) => id),
            })[table]!();
          expect(nodes.map((node) => new Set(stored(node)))).toEqual(
            nodes.map((node) => new Set(line(node))),
          );
        }
      };

      const kinds = ['links', ...(isPrisma ? [] : ['trees'])];
      let names = 0;
      it.each(
        kinds.flatMap((kind) =>
          ['querying', 'hooked', 'joined'].map((setUp, seed) => [kind, setUp, seed] as const),
        ),
      )(
        'end as a serial order would: %s, %s',
        async (kind, setUp, seed) => {
          const tables = kind === 'trees' ? trees : ['writer', 'genre', 'novel'];
          const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: BURSTS * 400 });
          const below = (limit: number) => numbers.pop()! % limit;
          const newName = () => `r${names++}`;
          let successes = 0;
          for (let burst = 0; burst < BURSTS; burst++) {
            for (const table of tables)
              for (
                let ids = await sql(`SELECT id FROM ${table} ORDER BY id`);
                ids.length < 4;
                ids = await sql(`SELECT id FROM ${table} ORDER BY id`)
              )
                await create(table, {
                  name: newName(),
                  parent: kind === 'trees' && ids[0] ? `/${table}s/${ids[0].id}` : undefined,
                });
            const before = await read(tables);
            // Few rows, so that the writes meet.
            const hot = tables.flatMap((table) =>
              before.rows.filter((row) => row.table === table).slice(0, 4),
            );
            const writes = range(10, () =>
              arbitraryWrite(hot, kind === 'trees' ? [trees[burst % 3]!] : [], below, newName),
            );
            const answers = await Promise.all(
              writes.map(({ request }, index) => send(setUp, index, ...request)),
            );
            const after = await read(tables);

            const story = [
              ...writes.map(
                ({ request }, at) =>
                  `${JSON.stringify(request)} ${answers[at]!.status} ${answers[at]!.status < 300 ? '' : answers[at]!.text}`,
              ),
              JSON.stringify(hot.map(({ table, id, name }) => `${table} ${id} ${name}`)),
              `gone: ${[...before.facts].filter((fact) => !after.facts.has(fact)).join()}`,
              `new: ${[...after.facts].filter((fact) => !before.facts.has(fact)).join()}`,
            ].join('\n');
            // InnoDB's own cascade can deadlock with the DELETE of a child. Hooks and an application's transaction are not run again.
            const mayDeadlock = ({ request: [method, path] }: Write) =>
              type === 'mariadb' &&
              setUp !== 'querying' &&
              method === 'DELETE' &&
              /^\/(?:writers|novels)\/\d+$/.test(path);
            const judged = writes
              .map((write, at) => ({ ...write, ...answers[at]! }))
              .filter((each) => !(each.status === 409 && mayDeadlock(each)));
            expect(
              judged.some(({ status, text }) => status >= 500 || text.includes('the same data')) && story,
            ).toBe(false);
            const succeeded = judged.map(({ status }) => status < 300);
            expect(hasSerialOrder(before.facts, judged, succeeded, after.facts) || story).toBe(true);
            if (kind === 'trees') await expectWholeTrees(after.rows);
            successes += succeeded.filter(Boolean).length;
          }
          expect(successes).toBeGreaterThan(BURSTS * 2);
        },
        600_000,
      );
    });
  },
);
