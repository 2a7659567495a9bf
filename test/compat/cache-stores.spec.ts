import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Cacheable, createKeyv } from 'cacheable';
import { Keyv } from 'keyv';
import { Keyv as Keyv6 } from 'keyv-6';
import { EntityModel, ModelProcessor } from 'nestjs-hateoas';
import { expect, it } from 'vitest';
import { HAL, serveRows } from '../support/represented.js';

@ModelProcessor('rows')
class Masking {
  process = (model: EntityModel<object>) =>
    EntityModel.of({ ...model.content, pin: '*' }, ...model.getLinks());
}

it.each<[string, () => any]>([
  ['Keyv 6', () => new Keyv6()],
  ['Cacheable', () => new Cacheable({ primary: new Keyv() as any })],
  ["Cacheable's memory", () => createKeyv()],
])('a hit from %s has the work of the processors', async (_, store) => {
  for (const mode of ['models', 'default', undefined] as const) {
    const { get } = await serveRows('express', {
      handler: () => ({ id: 1, pin: 'secret' }),
      mode,
      interceptors: [CacheInterceptor],
      providers: [Masking],
      imports: [CacheModule.register({ stores: [store()] })],
    });
    for (const cache of ['MISS', 'HIT']) {
      const { headers, body } = await get('/', HAL);
      expect([headers['x-cache'], body]).toEqual([
        cache,
        { id: 1, pin: '*', _links: { self: { href: '/rows/1' } } },
      ]);
    }
  }
});
