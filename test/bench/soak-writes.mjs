// The soak's writes, and what the tables must hold after them.
import assert from 'node:assert/strict';
import { request } from 'node:http';

/** The soak reads the first 1,000 books. These are the others that it changes. */
const COUNTERS = [1001, 1002, 1003, 1004];

export async function prepareWrites(source) {
  await source.query('DELETE FROM book WHERE id > 1000');
  await source.query('DELETE FROM author WHERE id > 1');
  await source.query('INSERT INTO author (id) VALUES (2), (3)');
  await source.query(`INSERT INTO book (id, title, genre, year, pages, signed)
    SELECT n, 'Counter', 'counter', 0, 0, false FROM unnest(ARRAY[${COUNTERS.join()}]) n`);
  await source.query("SELECT setval('book_id_seq', 2000)");
}

/** Notes what came of each write. One that was aborted, or met the restart, may have been stored or not. */
export class Writes {
  /** By title: how many rows it must have, or `undefined` for all or none. */
  created = new Map();
  added = { surely: 0, perhaps: 0 };

  constructor(port, agent, isDatabaseDown) {
    Object.assign(this, { port, agent, isDatabaseDown });
  }

  async exchange(number, isAborted) {
    const base = `/${['typeorm', 'prisma'][number % 2]}-writes`;
    const turn = Math.floor(number / 2);
    if (turn % 3 === 0) {
      const title = `Soak ${number}`;
      const items = [2 + (turn % 2), 3 - (turn % 2)].map((author) => ({
        title,
        genre: 'soak',
        year: 0,
        pages: 0,
        signed: false,
        author: `${base}-authors/${author}`,
      }));
      const { status } = await this.send('POST', base, items, {}, isAborted);
      assert.ok([201, undefined].includes(status), `POST gave ${status}`);
      return this.created.set(title, status && items.length);
    }
    const path = `${base}/${COUNTERS[turn % COUNTERS.length]}`;
    const read = await this.send('GET', path);
    if (!read.status) return undefined;
    const { status } = await this.send(
      'PATCH',
      path,
      { pages: read.body.pages + 1 },
      { 'if-match': read.etag },
      isAborted,
    );
    assert.ok([200, 412, undefined].includes(status), `PATCH gave ${status}`);
    return status === 412 || this.added[status ? 'surely' : 'perhaps']++;
  }

  /** Gives no status where the outcome is unknown. */
  send(method, path, body, headers, isAborted) {
    const wasDown = this.isDatabaseDown();
    return new Promise((resolve, reject) => {
      const { port, agent } = this;
      const options = {
        method,
        path,
        headers: { ...headers, ...(body && { 'content-type': 'application/json' }) },
      };
      const sent = request({
        host: '127.0.0.1',
        port,
        agent,
        signal: AbortSignal.timeout(30_000),
        ...options,
      });
      if (isAborted)
        sent
          .on('finish', () => setTimeout(() => sent.destroy(), Math.random() * 5))
          .on('error', () => {})
          .on('close', () => resolve({}));
      else
        sent.on('error', reject).on('response', async (response) => {
          const text = Buffer.concat(await response.toArray()).toString();
          const { statusCode: status } = response;
          if (status === 500 && (wasDown || this.isDatabaseDown())) resolve({});
          else resolve({ status, body: text && JSON.parse(text), etag: response.headers.etag });
        });
      sent.end(body && JSON.stringify(body));
    });
  }

  /** Gives a line for the report. */
  async checkTables(source) {
    const stored = await source.query(
      `SELECT title, count(*)::int AS rows, sum("authorId")::int AS authors FROM book WHERE genre = 'soak' GROUP BY title`,
    );
    for (const { title, rows, authors } of stored)
      assert.deepEqual([this.created.has(title), rows, authors], [true, 2, 5]);
    const titles = new Set(stored.map(({ title }) => title));
    for (const [title, rows] of this.created) assert.ok(!rows || titles.has(title), `${title} is lost.`);

    const [{ sum }] = await source.query("SELECT sum(pages)::int FROM book WHERE genre = 'counter'");
    const { surely, perhaps } = this.added;
    assert.ok(
      surely > 0 && sum >= surely && sum <= surely + perhaps,
      `The counters add up to ${sum}, after ${surely} sure additions.`,
    );
    const open = await source.query("SELECT 1 FROM pg_stat_activity WHERE state LIKE 'idle in transaction%'");
    assert.deepEqual(open, []);
    return `${titles.size} of ${this.created.size} arrays stored whole, counters at ${sum} after ${surely} sure and ${perhaps} unknown additions`;
  }
}
