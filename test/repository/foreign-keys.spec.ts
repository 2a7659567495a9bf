import { Controller } from '@nestjs/common';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, Entity, JoinColumn, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { DATABASES, useDatabase } from './databases.js';
import { itemsOf, provideDatabase } from './library.js';

@Entity()
class Port {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
class Ship {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Port) usual!: Port | null;
  @Column('int', { nullable: true, select: false }) unselectedId!: number | null;
  @ManyToOne(() => Port) unselected!: Port | null;
  // The name fits the databases' limits, but not with the prefix that a query gives it.
  @ManyToOne(() => Port) @JoinColumn({ name: 'a'.repeat(62) }) long!: Port | null;
}

@Controller('ships')
class Ships extends RepositoryController(Ship, {
  associations: { usual: { fields: ['id'] }, unselected: { fields: ['id'] }, long: { fields: ['id'] } },
}) {}

describe.each(DATABASES)('foreign keys on %s', (type) => {
  const database = useDatabase(type, [Port, Ship]);

  it.each(['usual', 'unselected', 'long'])('the %s one decides the link and the ETag', async (name) => {
    await database.empty();
    const { manager } = database.source;
    await manager.save(Port, {});
    await manager.save(Ship, {});
    const { get, json } = await startApp('express', {
      controllers: [Ships],
      imports: [provideDatabase(database.source)],
    });
    const rels = async () => Object.keys(itemsOf(await json('/ships'))[0]._links);
    const rowTag = async () => (await get('/ships/1')).headers.etag!.split('.')[0];

    expect(await rels()).toEqual(['self']);
    const before = await rowTag();
    await manager.update(Ship, 1, { [name]: { id: 1 } });
    expect(await rels()).toEqual(['self', name]);
    expect(await rowTag()).not.toBe(before);
  });
});
