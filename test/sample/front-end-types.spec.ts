import openapiTS, { astToString } from 'openapi-typescript';
import { expect, it, onTestFinished } from 'vitest';
import { compile } from '../docs/examples.js';
import { startShop } from '../support/shop.js';

it('gives a front end types in which a misspelt rel does not compile', async () => {
  const shop = await startShop();
  onTestFinished(shop.stop);
  const { body: document, text } = await shop.get('/docs-json');
  const using = (expression: string) => `${types}
declare const page: paths['/orders']['get']['responses'][200]['content']['application/hal+json'];
const order = page._embedded!['shop:orders']![0]!;
export const used: string | undefined = ${expression};`;
  const types = astToString(await openapiTS(document));
  const { errors } = compile({
    right: using(
      "order._links.self.href + order._links['shop:pay']?.href + order._templates?.pay?.method + order.status",
    ),
    misspelt: using("order._links['shop:pya']?.href"),
  });
  expect(errors()).toEqual([expect.stringMatching(/misspelt\.ts.*shop:pya/)]);

  expect(text.match(/"templated"/g)).toHaveLength(1);
  const { parameters, responses } = document.paths['/orders/{id}'].get;
  expect(parameters.find(({ name }: any) => name === 'expand').schema.items.enum).toEqual(['customer']);
  expect(responses.default.content).toHaveProperty(['application/problem+json']);
  const operations = Object.values<any>(document.paths).flatMap((path) => Object.values<any>(path));
  expect(operations.filter(({ summary }) => !summary)).toEqual([]);
});
