import { IsInt, IsOptional, IsString } from 'class-validator';
import { halForms } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { FORMS } from '../support/forms.js';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { provideDatabase } from './library.js';

@Entity()
class Dock {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Boat {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') homeId!: number;
  @ManyToOne(() => Dock) home!: Dock;
  @ManyToMany(() => Dock) @JoinTable() stops!: Dock[];
}

class ByUri {
  @IsString() home!: string;
}

class ByKey {
  @IsInt() homeId!: number;
  @IsOptional() @IsInt({ each: true }) stopIds?: number[];
}

interface Property {
  name: string;
  value?: string;
  options?: { selectedValues?: (string | number)[] };
}

describe.each(DATABASES)("a filtered list's create form on %s", (type) => {
  const database = useDatabase(type, [Dock, Boat]);

  async function prefillOf(query: string, create: typeof ByUri | typeof ByKey, methods = {}) {
    const boats = RepositoryController(Boat, {
      create,
      filterable: { homeId: ['eq', 'ne'], home: ['eq'], 'home.id': ['eq'], stops: ['eq'] },
      associations: { home: {}, stops: { write: true } },
    });
    const { json, url } = await startApp('express', {
      controllers: [controllerAt('boats', boats, methods), controllerAt('docks', RepositoryController(Dock))],
      imports: [provideDatabase(database.source)],
      options: { mediaTypes: [halForms()] },
    });
    const { properties } = (await json(`/boats?${query}`, FORMS))._templates.create;
    return properties.flatMap(({ name, value, options }: Property) =>
      [value ?? options?.selectedValues ?? []].flat().map((each) => `${name}=${each}`.replace(url, '')),
    );
  }

  it.each(['homeId=5', 'home=5', 'home=/docks/5', 'home.id=5'])('links to the row of ?%s', async (query) => {
    expect(await prefillOf(query, ByUri)).toEqual(['home=/docks/5']);
    expect(await prefillOf(query, ByKey)).toEqual(['homeId=5']);
  });

  it('has one picker for a link that two of its fields can name', async () => {
    const boats = RepositoryController(Boat, {
      create: ByKey,
      associations: { home: { write: true }, stops: {} },
    });
    const { json } = await startApp('express', {
      controllers: [controllerAt('boats', boats), controllerAt('docks', RepositoryController(Dock))],
      imports: [provideDatabase(database.source)],
      options: { mediaTypes: [halForms()] },
    });
    const { properties } = (await json('/boats', FORMS))._templates.create;
    expect(properties.map(({ name, options }: any) => [name, options?.valueField, !!options?.link])).toEqual([
      ['homeId', 'id', true],
      ['stopIds', 'id', true],
      ['home', undefined, false],
    ]);
  });

  it('starts a list with the member that is asked for', async () => {
    expect(await prefillOf('stops=7', ByUri)).toEqual(['stops=/docks/7']);
    expect(await prefillOf('stops=7', ByKey)).toEqual(['stopIds=7']);
  });

  it.each(['', 'homeId=5&homeId=6', 'homeId.ne=5'])('stays empty for ?%s', async (query) => {
    expect(await prefillOf(query, ByUri)).toEqual([]);
  });

  it('does not tell a filter that an overriding method has added', async () => {
    const methods = {
      list(filter: object, page: unknown): unknown {
        // @ts-expect-error -- `controllerAt` gives this object its prototype
        return super.list({ ...filter, homeId: 9 }, page);
      },
    };
    expect(await prefillOf('stops=7', ByUri, methods)).toEqual(['stops=/docks/7']);
  });
});
