import { Body, Controller, Delete, Get, Patch, Post, Put, Query } from '@nestjs/common';
import { IsString } from 'class-validator';
import { afford, EntityModel, Link, methodOn, uber } from 'nestjs-hateoas';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { serve } from '../support/serve.js';

class Employee {
  @IsString() name = 'Ann';
  @IsString() role = 'cook';
}

@Controller('employees')
class Employees {
  @Get() search(@Query('q') _q?: string) {}
  @Post() create(@Body() _employee: Employee) {}
  @Put() replace(@Body() _employee: Employee) {}
  @Patch() change(@Body() _employee: Employee) {}
  @Delete() remove() {}
}

describe.each(ADAPTERS)('UBER on %s', (adapter) => {
  const dataOf = async (build: () => unknown, options = {}, more = {}) => {
    const { json } = await serve(
      adapter,
      build,
      { mediaTypes: [uber()], ...options },
      { controllers: [Employees], ...more },
    );
    return (await json('/', { accept: uber().mediaType })).uber.data;
  };

  it('keeps every link beside the affordances', async () => {
    const routes: any = methodOn(Employees);
    const data = await dataOf(() =>
      EntityModel.of(
        {},
        ['search', 'create', 'replace', 'change', 'remove'].reduce(
          (link, name) => link.andAffordance(afford(routes[name]())),
          Link.of('/me'),
        ),
        Link.of('/help', 'help'),
      ),
    );
    const model = 'name={name}&role={role}';
    expect(
      data.map((each: any) => [each.rel[0], each.url.replace(/^http.*\d/, ''), each.action, each.model]),
    ).toEqual([
      ['self', '/me', undefined, undefined],
      ['help', '/help', undefined, undefined],
      ['search', '/employees{?q}', 'read', undefined],
      ['create', '/employees', 'append', model],
      ['replace', '/employees', 'replace', model],
      ['change', '/employees', 'partial', model],
      ['remove', '/employees', 'remove', undefined],
    ]);
  });

  it('nests objects, lists and embedded resources', async () => {
    expect(
      await dataOf(() =>
        EntityModel.of({ home: { city: 'C' }, tags: ['a', null] }).embed(
          'boss',
          EntityModel.of({ id: 1 }, Link.of('/1')),
        ),
      ),
    ).toEqual([
      {
        name: 'item',
        data: [
          { name: 'home', data: [{ name: 'city', value: 'C' }] },
          { name: 'tags', data: [{ value: 'a' }, { value: null }] },
        ],
      },
      {
        name: 'boss',
        rel: ['boss'],
        data: [
          { rel: ['self'], url: '/1' },
          { name: 'item', data: [{ name: 'id', value: 1 }] },
        ],
      },
    ]);
  });

  it('names a payload that an interceptor has copied', async () => {
    const configure = (app: any) =>
      app.useGlobalInterceptors({
        intercept: (_: any, next: any) => next.handle().pipe(map(({ name }: any) => ({ name }))),
      });
    expect(await dataOf(() => EntityModel.of(new Employee()), {}, { configure })).toEqual([
      { name: 'employee', data: [{ name: 'name', value: 'Ann' }] },
    ]);
  });
});
