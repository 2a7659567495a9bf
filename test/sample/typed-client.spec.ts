import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { codeBlocks } from '../docs/code-blocks.js';
import { frontEnd, runNode } from '../support/client-types.js';
import { type Shop, startShop } from '../support/shop.js';

const { folder, generate, compile } = frontEnd();
let shop: Shop;
const onShop = (text: string) => text.replaceAll('http://127.0.0.1:3000', shop.url);
const program = (lines: string) =>
  onShop(`
import { type DocumentOf, type HalDocument, Traverson } from 'nestjs-hateoas/client';
import type { OrderResource, ProductResource, Shop, SupplierResource } from './shop.js';
const url = 'http://127.0.0.1:3000/';
const shop = new Traverson<Shop>(url, { headers: { authorization: 'Bearer admin-token' }, strict: true });
${lines}`);

beforeAll(async () => {
  shop = await startShop();
  const [, command] = /^npx nestjs-hateoas-types (.+)/m.exec(codeBlocks('docs/client.md', 'sh')[0]!)!;
  await generate(...onShop(command!).split(' '));
});
afterAll(async () => {
  rmSync(folder, { recursive: true });
  await shop.stop();
});

it("compiles the guide's examples with no types of Nest or Node, and prints what it shows", async () => {
  const guide = onShop(codeBlocks('docs/client.md', 'ts').join('\n'));
  const { errors, files } = compile({ guide });
  expect(errors).toEqual([]);
  expect(files.filter((name) => /node_modules\/(?!typescript\/lib)/.test(name))).toEqual([]);
  const shown = [...guide.matchAll(/console\.log\(.*\); \/\/ (.+)/g)].map(([, output]) => output);
  expect((await runNode(folder, 'src/guide.js')).stdout.trim().split('\n')).toEqual(shown);
});

it('types generated controllers, hop after hop', async () => {
  const { errors } = compile({
    generated: program(`
const made = await shop.follow('suppliers').submit('create', { name: 'Pottery', country: 'FR' });
await made!.follow('products').submit('add', { products: ['/products/9'] });
const delivery = await made!.follow('deliveries').submit('create', { productId: 9, quantity: 3 });
const renamed = await delivery!.follow('supplier').submit('replace', { name: 'Kiln' });
const found = shop.follow('suppliers', 'search', { rel: 'supplying', variables: { product: 9, country: 'FR' } });
const names: string[] = [];
for await (const supplier of found.items()) names.push(supplier.content.name);
const show = (product: DocumentOf<ProductResource>) => product.content.name;
for await (const member of renamed!.follow().items('products')) names.push(show(member));
for await (const member of renamed!.follow('products').items()) names.push(show(member)), await member.submit('unlink');
await shop.follow('orders').submit('create', { customer: '/customers/1', products: ['/products/2'] } as const);
(await shop.follow('orders', { rel: 'orders', index: 0 }, 'customer').get()).content.email.trim();
const first = await shop.follow({ rel: 'reviews', variables: { 'stars.gte': 5 } }, { rel: 'reviews', index: 0 }, 'product').get();
const searched = await shop.follow('products').submit('search', { category: 'garden' });
const seen: [number, string, number, number, string] = [
  delivery!.content.quantity,
  renamed!.content.country,
  (await renamed!.follow('products').get()).content.page.totalElements,
  first.content.id,
  searched!.getEmbedded('products')[0]!.content.category,
];
console.log(JSON.stringify([names, seen]));`),
  });
  expect(errors).toEqual([]);
  const { stdout } = await runNode(folder, 'src/generated.js');
  expect(JSON.parse(stdout)).toEqual([
    ['Kiln', 'Amber spade', 'Amber spade'],
    [3, 'FR', 0, 2, 'garden'],
  ]);
});

it('refuses each kind of mistake, and names it', () => {
  const mistakes = {
    "shop.follow('ordres');": 'ordres',
    "shop.follow('products', 'reviews');": 'reviews',
    "shop.follow('orders').follow('custmer');": 'custmer',
    "shop.follow({ rel: 'prodcts', variables: { q: 'mug' } });": 'prodcts',
    "order.follow('pay');": 'pay',
    "order.can('pya');": 'pya',
    "order.getLink('recipt');": 'recipt',
    "order.getEmbedded('prodcts');": 'prodcts',
    "shop.follow('products').items('prodcts');": 'prodcts',
    "shop.follow({ rel: 'products', variables: { query: 'mug' } });": 'query',
    "shop.follow({ rel: 'products', variables: { q: 'mug', qq: 1 } });": 'qq',
    "shop.follow({ rel: 'products', variables: { category: 'toys' } });": 'toys',
    "shop.follow({ rel: 'products', variables: { size: 'ten' } });": 'number',
    "shop.follow({ rel: 'orders', variables: { q: 'mug' } });": '"q"',
    "shop.follow({ rel: 'products', varibles: { q: 'mug' } });": 'varibles',
    "shop.follow('suppliers', 'search', 'supplying');": 'supplying',
    "shop.follow('suppliers', 'search', { rel: 'supplying', variables: {} });": 'product',
    "order.submit('pya');": 'pya',
    "shop.follow('products').submit('create', {});": 'create',
    "order.submit('pay', { metod: 'invoice' });": 'metod',
    "order.submit('cancel', { reason: 'late' });": 'never',
    "order.submit('update', { address: { town: 'Bonn' } });": 'town',
    "shop.follow('orders').submit('create', { customer: '/customers/1' });": 'products',
    "shop.follow('orders').submit('create');": 'Expected 2',
    "supplier.submit('patch', { contry: 'DE' });": 'contry',
    "order.submit('pay', { method: 'cash' });": 'cash',
    "shop.follow('products', 'item').submit('update', { price: '5' });": 'number',
    'order.content.totl;': 'totl',
    "order.getEmbedded('products')[0]!.content.prise;": 'prise',
    "(await order.submit('pay'))!.content.status === 'payed';": 'payed',
    "for await (const mug of shop.follow('products').items()) mug.content.price.trim();": 'trim',
  };
  const { errors } = compile({
    mistakes: program(`declare const order: DocumentOf<OrderResource>, supplier: DocumentOf<SupplierResource>;
${Object.keys(mistakes).join('\n')}`),
  });
  expect(errors).toEqual(
    Object.entries(mistakes).map(([line, word]) => ({ line, message: expect.stringMatching(word) })),
  );
});

it('is as loose as before with no type argument', () => {
  const { errors } = compile({
    loose: program(`
interface Item { name: string }
declare const rel: string, hops: (string | { rel: string; index?: number })[], item: Item;
let loose: Traverson = new Traverson(url);
loose = loose.follow(rel, { rel, variables: { a: 1 } }).follow(...hops).follow();
const plain: HalDocument = await loose.get();
const named: HalDocument<Item> = await loose.get();
const embedded: readonly HalDocument<Item>[] = (await loose.get()).getEmbedded(rel);
(await loose.get<Item>()).getEmbedded<Item>('a')[0]!.content.name.trim();
(await loose.get<any>()).getEmbedded<any>('a')[0]!.content.a.b;
for await (const each of loose.items<Item>('a', { next: rel })) each.content.name.trim();
for await (const each of loose.items(rel)) each.content.anything;
const all: AsyncIterable<HalDocument<Item>> = loose.items(rel);
async function* itemsOf<T>(): AsyncIterable<HalDocument<T>> { yield* loose.items<T>(rel); }
const embeddedOf = async <T>(): Promise<readonly HalDocument<T>[]> => (await loose.get()).getEmbedded<T>(rel);
const hop: Parameters<Traverson['follow']>[0] = { rel };
const answer: HalDocument | undefined = await loose.submit(rel, item);
const typed: HalDocument<{ name: string }> = await shop.get();
(await shop.follow('profile', 'anything', { rel: 'more', variables: { a: 1 } }).get()).can(rel);`),
  });
  expect(errors).toEqual([]);
});
