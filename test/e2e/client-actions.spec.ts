import { Traverson } from 'nestjs-hateoas/client';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { startWorkflow } from '../support/workflow.js';

const WAYS = {
  'the item': (url: string, fetch?: typeof globalThis.fetch) =>
    new Traverson(`${url}/orders/7`, { fetch }).get(),
  'a row': async (url: string, fetch?: typeof globalThis.fetch) =>
    (await new Traverson(`${url}/orders`, { fetch }).get()).getEmbedded()[0]!,
};

describe.each(ADAPTERS)('a POST below an item, on %s', (adapter) => {
  describe.each(Object.entries(WAYS))('from %s', (_, read) => {
    it.each([false, true])(
      "pays with the item's ETag, and goes on from the answer (required: %s)",
      async (required) => {
        const { url, tags, etag } = await startWorkflow(adapter, { required, comments: 'order' });
        const methods: string[] = [];
        const order = await read(url, (target, init) => (methods.push(init!.method!), fetch(target, init)));
        const tag = await etag();
        const paid = await order.submit('pay');
        expect([tags, paid!.content.status, paid!.can('pay')]).toEqual([[tag], 'paid', false]);
        methods.length = 0;
        await paid!.submit('comment', { text: 'Thanks' });
        expect(methods).toEqual(['POST']);
      },
    );

    it.each([{ total: 999 }, { status: 'cancelled' }])(
      'does not pay after the change %j',
      async (changes) => {
        const { url, order, change } = await startWorkflow(adapter);
        const stale = await read(url);
        change(changes);
        await expect(stale.submit('pay')).rejects.toMatchObject({ status: 412 });
        expect(order.status).not.toBe('paid');
      },
    );

    it.each([
      ['none', false],
      ['list', false],
      ['list', true],
    ])(
      'adds members in a row, where the route checks the ETag of %s (required: %s)',
      async (comments, required) => {
        const { url, order } = await startWorkflow(adapter, { comments, required });
        const shown = await read(url);
        for (const text of ['a', 'b', 'c']) await shown.submit('comment', { text });
        expect(order.comments).toEqual(['a', 'b', 'c']);
      },
    );

    it("adds no member to a changed item, where the route checks the item's ETag", async () => {
      const { url, order } = await startWorkflow(adapter, { comments: 'order' });
      const shown = await read(url);
      await shown.submit('comment', { text: 'a' });
      await expect(shown.submit('comment', { text: 'b' })).rejects.toMatchObject({ status: 412 });
      expect(order.comments).toEqual(['a']);
    });
  });
});
