import '@angular/compiler';
import { provideHttpClient, withFetch } from '@angular/common/http';
import {
  createEnvironmentInjector,
  Injector,
  NgZone,
  ɵChangeDetectionScheduler,
  ɵINJECTOR_SCOPE,
  ɵNoopNgZone,
} from '@angular/core';
import {
  HateoasResource,
  HateoasResourceService,
  NgxHateoasClientConfigurationService,
  provideNgxHateoasClient,
  Resource,
} from '@lagoshny/ngx-hateoas-client';
import { firstValueFrom as result } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { useLibrary } from '../repository/library.js';
import { ADAPTERS } from '../support/app.js';

const [Book, Author, Tag] = ['books', 'authors', 'tags'].map((name): any => {
  class Served extends Resource {}
  HateoasResource(name)(Served);
  return Served;
});

function connect(rootUrl: string): any {
  const injector = createEnvironmentInjector(
    [
      { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
      { provide: NgZone, useClass: ɵNoopNgZone },
      { provide: ɵChangeDetectionScheduler, useValue: { notify() {} } },
      provideHttpClient(withFetch()),
      provideNgxHateoasClient({ http: { rootUrl }, cache: { enabled: false } }),
    ],
    Injector.NULL as any,
  );
  injector.get(NgxHateoasClientConfigurationService);
  return injector.get(HateoasResourceService);
}

describe.each(ADAPTERS)('ngx-hateoas-client on %s', (adapter) => {
  const { start } = useLibrary('sqljs', adapter);

  it('pages, creates, updates, binds, unbinds, searches and deletes', async () => {
    const { url, json, get, ids } = await start();
    const service = connect(url);
    const call = (observable: any) => result<any>(observable);

    const page = await call(service.getPage(Book, { pageParams: { size: 1 }, sort: { year: 'DESC' } }));
    expect([page.totalElements, page.resources[0].title]).toEqual([2, 'Second']);
    expect((await call(page.next())).resources[0].title).toBe('First');

    const [ann, bob] = [
      await call(service.getResource(Author, 1)),
      await call(service.getResource(Author, 2)),
    ];
    const [old, red] = [
      await call(service.getResource(Tag, 'old')),
      await call(service.getResource(Tag, 'red')),
    ];
    const book = await call(service.createResource(Book, { body: { title: 'Third', author: ann } }));
    expect((await call(book.getRelation('author'))).name).toBe('Ann');
    book.title = 'Renamed';
    await call(service.updateResource(book));
    await call(service.patchResource(book, { body: { year: 2030 } }));
    expect(await json('/books/3')).toMatchObject({ title: 'Renamed', year: 2030 });

    await call(book.bindRelation('author', bob));
    expect(await ids('/authors/2/books')).toEqual([3]);
    await call(book.unbindRelation('author'));
    expect(await ids('/authors/2/books')).toEqual([]);
    await call(book.addCollectionRelation('tags', [old, red]));
    await call(book.deleteRelation('tags', old));
    expect((await call(book.getRelatedPage('tags'))).resources.map(({ code }: any) => code)).toEqual(['red']);
    await call(book.unbindCollectionRelation('tags'));
    expect(await ids('/books/3/tags')).toEqual([]);

    expect((await call(service.searchPage(Book, 'since', { params: { year: 2030 } }))).resources[0].id).toBe(
      3,
    );
    await call(service.deleteResource(book));
    expect((await get('/books/3')).status).toBe(404);
  });
});
