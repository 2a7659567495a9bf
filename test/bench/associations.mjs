import 'reflect-metadata';
import assert from 'node:assert/strict';
import { Controller, Param } from '@nestjs/common';
import { HateoasModule } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import {
  Column,
  DataSource,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { onPostgres } from './books.mjs';
import { controller, createApp } from './nest-app.mjs';
import { startPostgres } from './postgres.mjs';
import { alternate, report } from './rounds.mjs';

class Album {}
class Photo {}
for (const type of [Album, Photo]) {
  PrimaryGeneratedColumn()(type.prototype, 'id');
  Column('text')(type.prototype, 'title');
  Entity()(type);
}
OneToMany(() => Photo, 'album')(Album.prototype, 'photos');
ManyToOne(() => Album, 'photos', { onDelete: 'SET NULL' })(Photo.prototype, 'album');
Index()(Photo.prototype, 'album');
ManyToMany(() => Photo)(Album.prototype, 'picks');
JoinTable({ name: 'pick' })(Album.prototype, 'picks');

const BY_HAND = {
  photos: [
    'SELECT id, title FROM photo WHERE "albumId" = $1 ORDER BY id LIMIT 20',
    'SELECT COUNT(*) FROM photo WHERE "albumId" = $1',
  ],
  picks: [
    'SELECT id, title FROM photo JOIN pick ON "photoId" = id WHERE pick."albumId" = $1 ORDER BY id LIMIT 20',
    'SELECT COUNT(*) FROM pick WHERE "albumId" = $1',
  ],
};

const { port, stop } = await startPostgres();
const queries = [];
const logger = new Proxy({}, { get: (_, name) => (sql) => name === 'logQuery' && queries.push(sql) });
const source = await new DataSource({
  ...onPostgres(port),
  entities: [Album, Photo],
  synchronize: true,
  logger,
}).initialize();
let app;
try {
  await source.query(`INSERT INTO album (title) SELECT 'Album ' || n FROM generate_series(1, 10) n;
    INSERT INTO photo (title, "albumId") SELECT 'Photo ' || n, 1 + n % 10 FROM generate_series(1, 1000000) n;
    INSERT INTO pick SELECT 1, n * 10 FROM generate_series(1, 100000) n`);
  await source.query('VACUUM ANALYZE');

  const associations = { photos: { write: true }, picks: { write: true } };
  class Albums extends RepositoryController(Album, { remove: true, associations }) {}
  class Photos extends RepositoryController(Photo) {}
  Controller('albums')(Albums);
  Controller('photos')(Photos);
  const handle = async (id, name) => {
    await source.query('SELECT id FROM album WHERE id = $1', [id]);
    const rows = await source.query(BY_HAND[name][0], [id]);
    const [{ count }] = await source.query(BY_HAND[name][1], [id]);
    return { _embedded: { photos: rows }, page: { totalElements: Number(count) } };
  };
  app = await createApp('express', {
    imports: [HateoasModule],
    controllers: [
      Albums,
      Photos,
      controller('by-hand', { page: { path: ':id/:name', handle, params: [Param('id'), Param('name')] } }),
    ],
    providers: [{ provide: DataSource, useValue: source }],
  });
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const timed = (path, method) => async () => {
    const start = performance.now();
    const response = await fetch(url + path, { method });
    assert.ok(response.ok, await response.text());
    return performance.now() - start;
  };

  for (const [name, kind] of [
    ['photos', 'one-to-many'],
    ['picks', 'many-to-many'],
  ]) {
    const paths = { 'by hand': `/by-hand/1/${name}`, 'nestjs-hateoas': `/albums/1/${name}` };
    const pages = await Promise.all(
      Object.values(paths).map(async (path) => (await fetch(url + path)).json()),
    );
    assert.deepEqual(
      ...pages.map(({ _embedded, page }) => [_embedded.photos.map(({ id }) => id), page.totalElements]),
    );
    const timers = Object.fromEntries(Object.entries(paths).map(([each, path]) => [each, timed(path)]));
    await alternate(timers, 100);
    report(
      `The first page of 100,000 members among 1,000,000 rows, ${kind}`,
      'ms',
      await alternate(timers, 200),
      {
        'nestjs-hateoas': 'by hand',
      },
    );
  }

  queries.length = 0;
  const time = await timed('/albums/1', 'DELETE')();
  assert.deepEqual(
    queries.filter((sql) => /^SELECT.*(?:photo|pick)/.test(sql)),
    [],
  );
  console.log(
    `\nDeleting their owner took ${time.toFixed(0)} ms and ${queries.length} statements, and loaded no member.`,
  );
} finally {
  await app?.close();
  await source.destroy();
  await stop();
}
