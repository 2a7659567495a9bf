// Repositories in a ring, each of which also links to the first.
import { createRequire } from 'node:module';
import { Controller } from '@nestjs/common';
import '@nestjs/platform-express';
import { IsOptional, IsString } from 'class-validator';
import { HateoasModule } from 'nestjs-hateoas';
import { z } from 'zod';
import { createApp } from './nest-app.mjs';

const [orm, kind, size, folder] = process.argv.slice(2);
const range = (make) => Array.from({ length: Number(size) }, (_, index) => make(index));
const named = (name, type = class {}) => Object.defineProperty(type, 'name', { value: name });

const ORMS = {
  async TypeORM() {
    const { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } =
      await import('typeorm');
    const types = range((index) => named(`Thing${index}`));
    types.forEach((type, index) => {
      PrimaryGeneratedColumn()(type.prototype, 'id');
      Column('text')(type.prototype, 'name');
      Column('text', { nullable: true })(type.prototype, 'secret');
      ManyToOne(() => types[(index + 1) % types.length], 'previous')(type.prototype, 'next');
      OneToMany(() => types.at(index - 1), 'next')(type.prototype, 'previous');
      ManyToOne(() => types[0])(type.prototype, 'hub');
      Entity()(type);
    });
    const source = await new DataSource({ type: 'sqljs', entities: types }).initialize();
    return { ...(await import('nestjs-hateoas/typeorm')), types, database: source, token: DataSource };
  },
  async Prisma() {
    const { PrismaClient, models } = await import(`${folder}/built.mjs`);
    const { PrismaBetterSqlite3 } = createRequire(`${folder}/`)('@prisma/adapter-better-sqlite3');
    return {
      ...(await import('nestjs-hateoas/prisma')),
      types: range((index) => models[`Thing${index}`]),
      database: new PrismaClient({ adapter: new PrismaBetterSqlite3({ url: ':memory:' }) }),
      token: PrismaClient,
      options: { client: PrismaClient },
    };
  },
};

function input(name) {
  if (kind !== 'class DTOs')
    return z.object({ name: z.string(), next: z.string().optional(), hub: z.string().optional() });
  const type = named(name);
  for (const field of ['name', 'next', 'hub']) IsString()(type.prototype, field);
  for (const field of ['next', 'hub']) IsOptional()(type.prototype, field);
  return type;
}

const { RepositoryController, types, database, token, options } = await ORMS[orm]();
const start = performance.now();
const controllers = types.map((type, index) => {
  const base = RepositoryController(type, {
    ...options,
    create: input(`Create${index}`),
    update: input(`Update${index}`),
    remove: true,
    associations: { next: { write: true }, previous: { write: true }, hub: { write: true } },
    ...(kind === 'hidden columns' && { hidden: ['secret'] }),
  });
  const controller = named(`Things${index}`, class extends base {});
  Controller(`things${index}`)(controller);
  return controller;
});
const app = await createApp('express', {
  imports: [HateoasModule],
  controllers,
  providers: [{ provide: token, useValue: database }],
});
await app.listen(0, '127.0.0.1');
process.send(performance.now() - start);
await app.close();
