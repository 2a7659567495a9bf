import createError from 'http-errors';
import { expect, it } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { serve } from '../support/serve.js';

it.each(ADAPTERS)(
  'problem details keep the status of http-errors, and its secrets, on %s',
  async (adapter) => {
    const errors = [createError(503, 'database password'), createError(410, 'Sold.')];
    const { json } = await serve(adapter, () => Promise.reject(errors.shift()), { problemDetails: true });
    expect(await json('/')).toEqual({ type: 'about:blank', title: 'Service Unavailable', status: 503 });
    expect(await json('/')).toMatchObject({ status: 410, detail: 'Sold.' });
  },
);
