import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { Keyv } from 'keyv';
import { expect, it } from 'vitest';
import stored from '../fixtures/cache-entries-format-2.json' with { type: 'json' };
import { deepCopy } from '../support/interceptors.js';
import { serveRows } from '../support/represented.js';

const withoutSsn = (data: any) => deepCopy(data, (fields) => fields.filter(([name]) => name !== 'ssn'));

// Version 0.2.0 wrote these entries, and sent these documents.
it.each([
  ['represented', undefined],
  ['payloads', 'default'],
  ['models', 'default'],
  ['models', 'models'],
] as const)('an entry of format 2 for %s opens whole', async (name, mode) => {
  const { entry, document } = stored[name];
  for (const outside of mode === 'models' ? [[]] : [[], [withoutSsn]]) {
    const store = new Keyv();
    await store.set('/', entry);
    const { hal } = await serveRows('express', {
      mode,
      handler: () => [],
      imports: [CacheModule.register({ stores: [store] })],
      interceptors: [...outside, CacheInterceptor],
    });
    expect(await hal()).toEqual(outside.length > 0 ? withoutSsn(document) : document);
  }
});
