import { CollectionModel, EntityModel, Link, PagedModel, RepresentationModel } from 'nestjs-hateoas';
import { expect, it } from 'vitest';

it('finds, adds and removes links', () => {
  const model = new RepresentationModel()
    .add(Link.of('/1', 'a'), Link.of('/2', 'a'))
    .addIf(1, () => Link.of('/3', 'b'))
    .addIf(0, () => Link.of('/4', 'c'));
  expect([model.getLink('a')?.href, model.getLinks('a').length, model.hasLink('c')]).toEqual([
    '/1',
    2,
    false,
  ]);
  expect(() => model.removeLinks('a').getRequiredLink('a')).toThrow('no link "a". Its rels are: b.');
});

it('gives HAL from JSON.stringify with no application', () => {
  expect(JSON.stringify(PagedModel.of([EntityModel.of({ a: 1 })], Link.of('/')))).toBe(
    '{"_embedded":{"items":[{"a":1}]},"_links":{"self":{"href":"/"}},"page":{"size":1,"totalElements":1,"totalPages":1,"number":0}}',
  );
});

it.each<[() => unknown, string]>([
  [() => EntityModel.of(null as any), 'throw a NotFoundException'],
  [() => EntityModel.of([]), 'Use CollectionModel'],
  [() => EntityModel.of(Promise.resolve({})), 'Await it first'],
  [() => CollectionModel.of(Promise.resolve([]) as any), 'Await it first'],
  [() => EntityModel.of({}, '/a' as any), 'Expected a Link'],
  [
    () => PagedModel.of([], { size: 1, number: 0, totalElements: '5' as any }),
    'totalElements must be a whole number',
  ],
])('%#: says how to mend a wrong argument', (build, remedy) => {
  expect(build).toThrow(remedy);
});
