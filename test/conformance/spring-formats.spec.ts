import { Body, Controller, Patch, Post, Put } from '@nestjs/common';
import { PartialType } from '@nestjs/swagger';
import { IsOptional, IsString } from 'class-validator';
import {
  afford,
  collectionJson,
  CollectionModel,
  CurieProvider,
  EntityModel,
  halForms,
  Link,
  methodOn,
  PagedModel,
  ProblemException,
  Relation,
  RepresentationModel,
} from 'nestjs-hateoas';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fixture, fixturesIn, lacksConformanceData } from '../support/conformance.js';
import { serve } from '../support/serve.js';

class Named {
  @IsOptional() @IsString() name?: string;
}
class Employee {
  @IsString() name!: string;
  @IsOptional() @IsString() role?: string;
}
class Changes extends PartialType(Employee) {}
@Controller('employees')
class Employees {
  @Post() foo(@Body() _named: Named) {}
  @Put() updateEmployee(@Body() _employee: Employee) {}
  @Patch() partiallyUpdateEmployee(@Body() _changes: Changes) {}
}
@Relation({ collectionRelation: 'pojos' })
class Pojo {
  text: string;
  constructor(readonly number: number) {
    this.text = `test${number}`;
  }
}

const self = Link.of('localhost');
const pojos = (...numbers: number[]) => numbers.map((number) => EntityModel.of(new Pojo(number), self));
const links = (...each: Link[]) => new RepresentationModel(each);
const paged = () =>
  PagedModel.of(
    pojos(1, 2),
    { size: 2, number: 0, totalElements: 4 },
    Link.of('foo', 'next'),
    Link.of('bar', 'prev'),
  );
const employees = methodOn(Employees);

describe.skipIf(lacksConformanceData)("Spring's documents", () => {
  it.each<[string, (document: any) => unknown, ((document: any) => object)?]>([
    ['empty-document', () => links()],
    ['single-link-reference', () => links(self)],
    ['list-link-reference', () => links(self, Link.of('localhost2'))],
    ['link-template', () => links(Link.of('/foo{?bar}', 'search'))],
    [
      'link-with-title',
      () => links(Link.of('target', 'ns:foobar')),
      (document) => ({ messages: { en: { '_links.foobar.title': document._links['ns:foobar'].title } } }),
    ],
    [
      'curied-document',
      () => links(Link.of('foo'), Link.of('bar', 'myrel')),
      (document) => ({ curieProvider: new CurieProvider({ foo: document._links.curies[0].href }) }),
    ],
    [
      'single-non-curie-document',
      () => links(Link.of('foo')),
      () => ({ curieProvider: new CurieProvider({ foo: '/{rel}' }) }),
    ],
    ['simple-resource-unwrapped', () => pojos(1)[0]],
    ['empty-embedded-pojos', () => CollectionModel.of([]).withType(Pojo)],
    ['annotated-resource-resources', () => CollectionModel.of(pojos(1), self)],
    ['annotated-embedded-resources-reference', () => CollectionModel.of(pojos(1, 2))],
    ['annotated-paged-resources', paged],
    [
      'simple-embedded-resource-reference',
      () => CollectionModel.of(['first', 'second'], self).withRel('content'),
    ],
    ['single-embedded-resource-reference', () => CollectionModel.of(pojos(1), self).withRel('content')],
    ['multiple-resource-resources', () => CollectionModel.of(pojos(1, 2), self).withRel('content')],
    [
      'employee-resource-support',
      ({ name, _links }) =>
        EntityModel.of({ name }, Link.of(_links.self.href).andAffordance(afford(employees.foo()))),
    ],
    [
      'hal-forms-custom',
      ({ name, role, _links }) =>
        EntityModel.of(
          { name, role },
          Link.of(_links.self.href)
            .andAffordance(afford(employees.updateEmployee()))
            .andAffordance(afford(employees.partiallyUpdateEmployee())),
          Link.of(_links.employees.href, 'employees'),
        ),
    ],
  ])('HAL-FORMS: %s', async (name, build, options) => {
    const document = fixture(`spring-hateoas/hal-forms/${name}.json`);
    const { json } = await serve(
      'express',
      () => build(document),
      { mediaTypes: [halForms()], ...options?.(document) },
      { controllers: [Employees] },
    );
    const actual = await json('/', { accept: halForms().mediaType });
    // The deliberate difference: we always state these two.
    for (const template of Object.values<any>(document._templates ?? {}))
      Object.assign(template, { target: '/employees', contentType: 'application/json' });
    expect(actual).toEqual(document);
  });

  it.each<[string, () => unknown]>([
    ['resource-support', () => links(self)],
    ['resource-support-2', () => links(self, Link.of('localhost2', 'orders'))],
    ['resource-support-pojo', () => EntityModel.of({ number: 1, text: 'text' }, self)],
    [
      'paged-resources',
      () =>
        PagedModel.of(
          [1, 2].map((number) => EntityModel.of({ number, text: `test${number}` }, self)),
          self,
          ...paged().getLinks(),
        ),
    ],
  ])('Collection+JSON: %s', async (name, build) => {
    const { json } = await serve('express', build, { mediaTypes: [collectionJson()] });
    expect(await json('/', { accept: collectionJson().mediaType })).toEqual(
      fixture(`spring-hateoas/collection-json/${name}.json`),
    );
  });

  it.each(fixturesIn('spring-hateoas/problem', '.json').map((file) => [basename(file), file]))(
    'problem: %s',
    async (_, file) => {
      const document = fixture(file!);
      const { json } = await serve(
        'express',
        () => Promise.reject(new ProblemException({ status: 400, ...document })),
        { problemDetails: true },
      );
      // The deliberate difference: we always state these three.
      expect(await json('/')).toEqual({
        type: 'about:blank',
        title: document.status === 502 ? 'Bad Gateway' : 'Bad Request',
        status: 400,
        ...document,
      });
    },
  );
});
