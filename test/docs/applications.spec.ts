import { randomUUID } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkLinks } from 'nestjs-hateoas/testing';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { codeBlocks } from './code-blocks.js';

const startFirstExample = (page: string) => startExample(codeBlocks(`docs/${page}.md`, 'ts')[0]!);

async function startExample(code: string) {
  const file = join(import.meta.dirname, `${randomUUID()}.generated.ts`);
  writeFileSync(file, code);
  onTestFinished(() => rmSync(file));
  return startApp('express', { options: false, imports: [(await import(file)).AppModule] });
}

it("runs the manual's repository", async () => {
  const { send, json, app } = await startFirstExample('repositories');
  expect((await send('POST', '/books', { title: 'First', year: 1990 })).status).toBe(201);
  expect((await json('/books/search/since?year=1990')).page.totalElements).toBe(1);
  expect((await send('POST', '/authors', { name: 'N' })).status).toBe(405);
  expect((await checkLinks(app, { start: '/books' })).broken).toEqual([]);
});

it("runs the manual's profile", async () => {
  const { json } = await startFirstExample('profiles');
  const { _links } = await json((await json('/'))._links.books.href);
  expect(JSON.stringify(await json(_links.profile.href))).toContain('As on the cover');
});

it("runs the README's action", async () => {
  const { send } = await startExample(`
import { Controller, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { IsIn, IsString } from 'class-validator';
import { HateoasModule } from 'nestjs-hateoas';
import { Action, RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
@Entity() class Order {
  @PrimaryGeneratedColumn() id!: number;
  @Column() note!: string;
  @Column({ default: 'pending' }) status!: string;
  @Column({ default: '' }) paidBy!: string;
}
class OrderDto { @IsString() note!: string }
class PaymentDto { @IsIn(['invoice']) method!: string }
${codeBlocks('README.md', 'typescript')[0]}
@Module({
  imports: [HateoasModule, TypeOrmModule.forRoot({ type: 'sqljs', entities: [Order], synchronize: true })],
  controllers: [OrdersController],
})
export class AppModule {}`);
  const { _links } = (await send('POST', '/orders', { note: 'Soon' })).body;
  const pay = () => send('POST', _links.pay.href, { method: 'invoice' });
  expect((await pay()).body).toMatchObject({ status: 'paid', paidBy: 'invoice' });
  expect((await pay()).status).toBe(409);
  expect((await send('PATCH', _links.self.href, { note: 'Later' })).status).toBe(409);
});
