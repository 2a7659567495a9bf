import { Traverson } from 'nestjs-hateoas/client';
import { expect, it } from 'vitest';
import { REVISION, startFormKinds } from '../support/form-kinds.js';

async function start(shown?: object, headers?: Record<string, string>) {
  const { url, received } = await startFormKinds(shown);
  return { received, note: await new Traverson(`${url}/note`, { headers }).get() };
}

it('names the field that a PUT with no values would erase, and sends nothing', async () => {
  const { note, received } = await start();
  await expect(note.submit('replace', { title: 'New' })).rejects.toThrow('would erase "note".');
  for (const value of ['Mine', null, undefined]) await note.submit('replace', { title: 'New', note: value });
  expect(received).toEqual(
    [{ note: 'Mine' }, { note: null }, {}].map((each) => ({ title: 'New', state: 'draft', ...each })),
  );
});

it('names the field that a PUT with no values would reset to its default, and no empty one', async () => {
  const { note } = await start({ note: null, state: 'published' });
  await expect(note.submit('replace', { title: 'New' })).rejects.toThrow('would erase "state".');
});

it('sends each hidden field with its own type', async () => {
  const { note, received } = await start();
  await note.submit('revise', { title: 'New' });
  expect(received).toEqual([{ ...REVISION, title: 'New' }]);
});

it('sends a text/uri-list form', async () => {
  const { note, received } = await start();
  await note.submit('tag', { tags: ['/tags/1', new URL('http://localhost/tags/2')] });
  expect(received).toEqual([['text/uri-list', '/tags/1\r\nhttp://localhost/tags/2\r\n']]);
});

it('labels a body by its form, whatever the default Content-Type', async () => {
  const { note, received } = await start({}, { 'Content-Type': 'application/json' });
  await note.submit('upload', { photo: new Blob(['pixels']) });
  await note.submit('tag');
  expect(received).toEqual(['pixels', [undefined, '']]);
});

it.each(['secret', 'pdf', 'broken'])(
  'reports a 201 as done where what it made cannot be read: %s',
  async (kind) => {
    const { note, received } = await start();
    expect([await note.submit(kind), received]).toEqual([undefined, [kind]]);
  },
);
