import fc from 'fast-check';
import { afford, CollectionModel, EntityModel, Link, RepresentationModel } from 'nestjs-hateoas';
import { TRACE } from './results.js';

export const assemblers = fc.record({
  payload: fc.constantFrom('the row', 'a copy', 'leaves out', 'computes', 'all computed', 'a subclass'),
  author: fc.constantFrom('stays', 'embedded', 'as a model', 'as a copy', 'as an excerpt', 'expandable'),
  tags: fc.constantFrom('stay', 'embedded', 'as models', 'as copies'),
  form: fc.constantFrom('none', 'from the row', 'from a copy'),
  skipsFirst: fc.boolean(),
});
export type Assembler = typeof assemblers extends fc.Arbitrary<infer T> ? T : never;

class Card extends RepresentationModel {}

export const hidesHash = ({ payload }: Assembler) =>
  ['leaves out', 'all computed', 'a subclass'].includes(payload);

export function payloadOf({ payload }: Assembler, row: any) {
  const { hash: _, ...rest } = row;
  if (payload === 'the row') return row;
  if (payload === 'a copy') return { ...row };
  if (payload === 'computes') return { ...row, label: `<${row.fullName}>` };
  return payload === 'all computed' ? { [TRACE]: row[TRACE], label: `<${row.fullName}>` } : rest;
}

export function modelOf(assembler: Assembler, row: any) {
  const payload = payloadOf(assembler, row);
  const values = assembler.form === 'from the row' ? row : structuredClone(row);
  const fields = { phone: {}, hash: {}, lang: {}, 'author.token': {} };
  const self = Link.of(`/rows/${row.id}`);
  const model = (
    assembler.payload === 'a subclass' ? Object.assign(new Card(), payload) : EntityModel.of(payload)
  ).add(
    assembler.form === 'none'
      ? self
      : self.andAffordance(afford({ href: '/rows', method: 'PUT' }, { values, fields })),
  );
  const { author, tags } = row;
  const link = Link.of(`/authors/${author?.id}`, 'author');
  if (assembler.author === 'expandable') model.expandable(link, () => author);
  else if (author && assembler.author !== 'stays') {
    const embedded = {
      embedded: author,
      'as a model': EntityModel.of(author, link.withSelfRel()),
      'as a copy': { ...author },
      'as an excerpt': EntityModel.of({ id: author.id, token: author.token, kind: 'person' }),
    };
    model.embed(assembler.author === 'as a copy' ? 'writer' : 'author', embedded[assembler.author]);
  }
  if (assembler.tags === 'embedded') model.embed('tags', tags);
  if (assembler.tags === 'as copies') model.embed('tags', structuredClone(tags));
  if (assembler.tags === 'as models')
    model.embed(
      'labels',
      CollectionModel.of(tags.map((tag: any) => EntityModel.of(tag, Link.of(`/tags/${tag.id}`)))),
    );
  return model;
}
