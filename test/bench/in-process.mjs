import assert from 'node:assert/strict';
import { CurieProvider, halForms, Link, ModelProcessor } from 'nestjs-hateoas';
import { map } from 'rxjs';
import { BY_HAND, Item, itemsOf } from './by-hand.mjs';
import { LoggingInterceptor } from './nest-app.mjs';
import { BASE, createRenderer } from './renderer.mjs';
import { measure } from './documents.mjs';
import { report } from './rounds.mjs';
import { ReviewsGuard, toCollection, toModel, toModelWithForm } from './with-models.mjs';

const render = await createRenderer();
for (const count of [100, 1000]) {
  const items = itemsOf(count);
  const variants = { 'nestjs-hateoas': () => render(() => toCollection(items)) };
  for (const [name, build] of Object.entries(BY_HAND))
    variants[name] = () => JSON.stringify(build(items, BASE));
  for (const write of Object.values(variants))
    assert.deepEqual(JSON.parse(await write()), JSON.parse(variants.literals()));
  const against = {
    'nestjs-hateoas': 'literals',
    halson: 'nestjs-hateoas',
    hal: 'nestjs-hateoas',
    'nest-hal': 'nestjs-hateoas',
  };
  report(`In process, ${count} items`, 'µs', await measure(variants, 10_000 / count), against);
}

const help = Link.of('/help', 'help');
class Processor {
  process = (model) => model.add(help);
}
ModelProcessor(Item)(Processor);

const items = itemsOf(100);
const forms = { options: { mediaTypes: [halForms()] } };
const features = {};
for (const [name, setup, shows, each] of [
  ['plain', {}, '"reviews"'],
  ['curies', { options: { curieProvider: new CurieProvider({ shop: '/rels/{rel}' }) } }, '"shop:reviews"'],
  ['a processor', { providers: [Processor] }, '"help"'],
  ['a link guard', { options: { linkGuards: [ReviewsGuard] } }, '"reviews"'],
  ['affordances, as HAL', forms, '"reviews"', toModelWithForm],
  ['as HAL-FORMS', { ...forms, accept: halForms().mediaType }, '"_templates"', toModelWithForm],
]) {
  const renderWith = await createRenderer(setup);
  features[name] = () => renderWith(() => toCollection(items, each));
  assert.equal((await features[name]()).split(shows).length - 1, items.length);
}
const againstPlain = Object.fromEntries(
  Object.keys(features)
    .slice(1)
    .map((name) => [name, 'plain']),
);
report('Features, each used on all of 100 items', 'µs', await measure(features, 20), againstPlain);

const mapping = (change) => [{ intercept: (_context, next) => next.handle().pipe(map(change)) }];
const writing = async (interceptors, each) => {
  const renderWith = await createRenderer({ interceptors });
  return () => renderWith(() => toCollection(items, each));
};
const embedding = (item) => toModel(item).embed('seller', { id: item.sellerId, name: 'Seller' });
const behind = {
  none: await writing([]),
  'a logger': await writing([new LoggingInterceptor()]),
  'one that copies': await writing(mapping((rows) => rows.map((row) => ({ ...row })))),
  'embedding, none': await writing([], embedding),
  'embedding, a logger': await writing([new LoggingInterceptor()], embedding),
};
for (const [name, write] of Object.entries(behind))
  assert.equal(await write(), await behind[name.startsWith('embedding') ? 'embedding, none' : 'none']());
report('Interceptors, 100 items', 'µs', await measure(behind, 20), {
  'a logger': 'none',
  'one that copies': 'none',
  'embedding, a logger': 'embedding, none',
});
