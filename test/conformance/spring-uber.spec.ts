import { CollectionModel, EntityModel, Link, PagedModel, RepresentationModel, uber } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { fixture, lacksConformanceData } from '../support/conformance.js';
import { serve } from '../support/serve.js';

class Employee {
  constructor(
    readonly name?: string,
    readonly role?: string,
  ) {}
}
class EmployeeModel extends RepresentationModel {
  name = 'Frodo';
  role = 'ring bearer';
}
class EmployeeResource extends RepresentationModel {}

const links = (rels: Record<string, string>) => Object.entries(rels).map(([rel, href]) => Link.of(href, rel));
// A model holds an object, so Java's String is a boxed one here.
const text = (value: string, rels: Record<string, string>) => EntityModel.of(Object(value), ...links(rels));
const frodo = () => EntityModel.of(new Employee('Frodo', 'ring bearer'), Link.of('/employees/1'));
const ofEmployee = links({ self: '/employees/1', employees: '/employees' });
const listOf = (...items: object[]) =>
  CollectionModel.of(items, ...links({ self: 'localhost', next: '/page/2' }));
const [first, second] = [
  { self: 'localhost', orders: 'orders' },
  { self: 'remotehost', orders: 'order' },
];
const more = { second: 'second', third: 'third' };

const sorted = ({ data, ...node }: any): object => ({
  ...node,
  ...(data && {
    data: data.map(sorted).toSorted((a: any, b: any) => (a.name ?? '').localeCompare(b.name ?? '')),
  }),
});

describe.skipIf(lacksConformanceData)("Spring's UBER documents", () => {
  it.each<[string, () => unknown]>([
    ['docs-uber-sample', frodo],
    [
      'link-discovery',
      () =>
        new RepresentationModel([
          Link.of('selfHref'),
          Link.of('firstHref', 'relation'),
          Link.of('secondHref', 'relation'),
          Link.of('fullRelHref', 'http://www.foo.com/bar'),
        ]),
    ],
    [
      'paged-resources',
      () =>
        PagedModel.of(
          [frodo()],
          { size: 2, number: 0, totalElements: 4 },
          ...links({ self: 'localhost', next: 'foo', prev: 'bar' }),
        ),
    ],
    ['resource-support', () => new RepresentationModel(links({ self: 'localhost' }))],
    ['resource-support-2', () => new RepresentationModel(links({ self: 'localhost', orders: 'localhost2' }))],
    ['resource-support-pojo', () => new EmployeeModel(ofEmployee)],
    ['resource-support-pojo-empty', () => new EmployeeResource(ofEmployee)],
    ['resource-with-empty-pojo', () => EntityModel.of(new Employee(), Link.of('/employees/1'))],
    ['resource-with-simple-pojo', frodo],
    ['resource-with-templated-link', () => new RepresentationModel(links({ order: '/orders{?id}' }))],
    ['resource', () => text('first', { self: 'localhost' })],
    ['resource2', () => text('second', { custom: 'localhost' })],
    ['resource3', () => text('third', { self: 'localhost', ...more })],
    [
      'resource4',
      () => text('third', { self: 'localhost', 'https://example.org/rels/todo': 'localhost', ...more }),
    ],
    ['resources', () => CollectionModel.of(['first', 'second'], Link.of('localhost'))],
    ['resources-with-resource-objects', () => listOf(text('first', first), text('second', second))],
    ['resources-with-empty-resource-objects', () => listOf(text('first', first), new RepresentationModel())],
    [
      'resources-with-resource-objects-and-empty-value',
      () => listOf(EntityModel.of(new (class String {})(), ...links(first)), text('second', second)),
    ],
  ])('%s', async (name, build) => {
    const { json } = await serve('express', build, { mediaTypes: [uber()] });
    expect(sorted((await json('/', { accept: uber().mediaType })).uber)).toEqual(
      sorted(fixture(`spring-hateoas/uber/${name}.json`).uber),
    );
  });
});
