import { expect, it } from 'vitest';
import { PluralRelProvider } from './plural-rel-provider.js';

const named = (name: string) => Object.defineProperty(class {}, 'name', { value: name });

it.each([
  ['OrderItem', 'orderItem', 'orderItems'],
  ['SalesPerson', 'salesPerson', 'salesPeople'],
  ['URLAlias', 'urlAlias', 'urlAliases'],
  ['Category', 'category', 'categories'],
  ['Status', 'status', 'statuses'],
  ['Schema', 'schema', 'schemas'],
  ['UserDTO', 'userDTO', 'userDTOs'],
])('names %s', (name, item, collection) => {
  const provider = new PluralRelProvider();
  expect([
    provider.getItemResourceRelFor(named(name)),
    provider.getCollectionResourceRelFor(named(name)),
  ]).toEqual([item, collection]);
});

it('strips suffixes and takes irregular plurals', () => {
  const provider = new PluralRelProvider({ stripSuffixes: ['Entity'], irregular: { cactus: 'cacti' } });
  expect(
    ['DesertCactusEntity', 'Entity'].map((name) => provider.getCollectionResourceRelFor(named(name))),
  ).toEqual(['desertCacti', 'entities']);
});

it('names a Mongoose model by its modelName', () => {
  const type = Object.assign(class model {}, { modelName: 'OrderItem' });
  expect(new PluralRelProvider().getCollectionResourceRelFor(type)).toBe('orderItems');
});
