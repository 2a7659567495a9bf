import { CollectionModel, EntityModel, Link } from 'nestjs-hateoas';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { serve } from '../support/serve.js';

const models = () => [1, 2, 3].map((id) => EntityModel.of({ id }, Link.of(`/${id}`)));

describe.each<[string, () => unknown]>([
  ['a collection', () => CollectionModel.of(models())],
  [
    'a collection whose items embed',
    () => CollectionModel.of(models().map((each) => each.embed('more', {}))),
  ],
  ['an array', models],
])('%s that an interceptor changes in place', (_, build) => {
  it.each<[string, (rows: any[]) => unknown, number[]]>([
    ['reversed', (rows) => rows.reverse(), [3, 2, 1]],
    ['shortened', (rows) => rows.shift(), [2, 3]],
    [
      'copied and reversed',
      (rows) => rows.splice(0, 3, ...rows.toReversed().map((row) => ({ ...row }))),
      [3, 2, 1],
    ],
  ])('keeps the links of each item when %s', async (_name, change, ids) => {
    const configure = (app: any) =>
      app.useGlobalInterceptors({
        intercept: (_context: any, next: any) => next.handle().pipe(map((rows: any) => (change(rows), rows))),
      });
    const body = await (await serve('express', build, {}, { configure })).json('/');
    expect((body._embedded?.items ?? body).map(({ id, _links }: any) => [id, _links.self.href])).toEqual(
      ids.map((id) => [id, `/${id}`]),
    );
  });
});
