import { Ajv } from 'ajv';
import { expect, it, onTestFinished } from 'vitest';
import { ADMIN, startShop } from '../support/shop.js';

const GENERATED = /^\/(?:reviews|returns|suppliers|deliveries)/;

it('serves what its OpenAPI document describes', async () => {
  const shop = await startShop();
  onTestFinished(shop.stop);
  const { paths, components } = await shop.json('/docs-json');
  const ajv = new Ajv({ strict: false, formats: { 'date-time': true } });
  const bodies: Record<string, object> = {
    'post /orders': {
      customer: '/customers/1',
      products: ['/products/1'],
      address: { street: 'S', city: 'C' },
    },
    'put /customers/{id}': { name: 'N', email: 'n@example.com' },
  };
  // Each of these needs an order in another state.
  const ids: Record<string, number> = {
    'patch /orders/{id}': 4,
    'post /orders/{id}/payment': 4,
    'post /orders/{id}/cancellation': 8,
  };

  let checked = 0;
  for (const [path, operations] of Object.entries<any>(paths)) {
    for (const [method, { responses }] of Object.entries<any>(operations)) {
      const name = `${method} ${path}`;
      if (path === '/products/choices' || GENERATED.test(path)) continue;
      const target =
        path.replace('{id}', String(ids[name] ?? 1)) +
        (path.startsWith('/orders') && !path.endsWith('receipt') ? '?expand=customer' : '');
      const { status, type, body } = await shop.send(
        method.toUpperCase(),
        target,
        method === 'get' ? undefined : (bodies[name] ?? {}),
        ADMIN,
      );
      const { schema } = responses[status!].content[type!];
      const validate = ajv.compile({ ...schema, components });
      expect(validate(body), `${name}: ${ajv.errorsText(validate.errors)}`).toBe(true);
      expect(validate({ ...body, _links: { self: [body._links.self] } }), name).toBe(false);

      // A schema allows what it does not name, so the names need a check of their own.
      const { properties } = schema.allOf?.[1] ?? schema;
      for (const section of ['_links', '_embedded']) {
        expect(Object.keys(properties[section]?.properties ?? {}), name).toEqual(
          expect.arrayContaining(Object.keys(body[section] ?? {})),
        );
      }
      checked++;
    }
  }
  expect(checked).toBe(15);
});

it('describes what its repositories serve', async () => {
  const shop = await startShop();
  onTestFinished(shop.stop);
  const { paths, components } = await shop.json('/docs-json');
  const ajv = new Ajv({ strict: false, formats: { 'date-time': true } });
  const generated = Object.keys(paths).filter((path) => GENERATED.test(path) && paths[path].get);
  expect(generated).toHaveLength(19);
  for (const path of generated) {
    const target = path.replace(/\{\w+\}/g, '1') + (path.endsWith('supplying') ? '?product=1' : '');
    const { status, type, body } = await shop.get(target);
    const validate = ajv.compile({ ...paths[path].get.responses[status!].content[type!].schema, components });
    expect(validate(body), `${path}: ${ajv.errorsText(validate.errors)}`).toBe(true);
  }
});
