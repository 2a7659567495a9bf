import 'reflect-metadata';
import { checkLinks } from 'nestjs-hateoas/testing';
import { expect, it, onTestFinished } from 'vitest';
import { createShop } from '../../apps/sample/src/create-shop.js';
import { ADMIN, CUSTOMER } from '../support/shop.js';

it.each([
  ['a guest', {}],
  ['a customer', CUSTOMER],
  ['an administrator', ADMIN],
])('has no dead or undeclared link for %s', async (_, headers) => {
  const app = await createShop();
  onTestFinished(() => app.close());
  const report = await checkLinks(app, { headers, declarations: true });
  expect(report).toMatchObject({ broken: [], truncated: false });
  expect(report.visited).toBeGreaterThan(241);
});
