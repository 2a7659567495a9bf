import { CollectionModel, EntityModel, Link, Relation, RepresentationModel } from 'nestjs-hateoas';
import { describe, expect, it } from 'vitest';
import { fixture, lacksConformanceData } from '../support/conformance.js';
import { render } from '../support/serve.js';

// Each builder takes its values from the document, and states by itself how they are put together.
const payload = ({ _links, _embedded, ...fields }: any, type: any = Object) =>
  Object.assign(new type(), fields);
const link = (document: any, rel: string) => Link.of(document._links[rel].href, rel);
const entity = (document: any, rels = ['self'], type?: any) =>
  EntityModel.of(payload(document, type), ...rels.map((rel) => link(document, rel)));

class Author {}
class Product {}
@Relation({ collectionRelation: 'staffs' })
class Staff {}

const mixed = (document: any) =>
  CollectionModel.of(
    [
      ...document._embedded.staffs.map((each: any) => payload(each, Staff)),
      ...document._embedded.products.map((each: any) => payload(each, Product)),
    ],
    link(document, 'self'),
  );

const BUILDERS: Record<string, (document: any) => unknown> = {
  'hal-empty': () => new RepresentationModel(),
  'hal-single-item': (document) => entity(document),
  'hal-custom': (document) => entity(document, ['self', 'employees']),
  'hal-one-thing': (document) => entity(document, ['self', 'authors']),
  'hal-two-things': (document) =>
    entity(document, ['self', 'authors']).embed('product', document._embedded.product),
  'hal-embedded-collection': (document) =>
    CollectionModel.of(
      document._embedded.authors.map((each: any) => entity(each, ['self', 'authors'], Author)),
      link(document, 'self'),
    ),
  'hal-embedded-author-illustrator': (document) =>
    ['author', 'illustrator'].reduce(
      (model, rel) => model.preview(link(document, rel), entity(document._embedded[rel])),
      entity(document),
    ),
  'hal-multiple-types': mixed,
  'hal-explicit-and-implicit-relations': (document) =>
    mixed(document)
      .add(link(document, 'frodo'))
      .embed('ring bearers', document._embedded['ring bearers'])
      .embed('burglars', document._embedded.burglars),
  'hal-link': ({ _links: { self } }) =>
    new RepresentationModel().add(
      Link.of(self.href)
        .withHreflang(self.hreflang)
        .withTitle(self.title)
        .withType(self.type)
        .withDeprecation(self.deprecation)
        .withProfile(self.profile)
        .withName(self.name)
        .withAttribute('media', self.media),
    ),
  'hal-link-discoverer': (document) =>
    entity(document, ['self', 'http://www.foo.com/bar'])
      .add(...document._links.relation.map(({ href }: any) => Link.of(href, 'relation')))
      .embed('relation', entity(document._embedded.relation, ['relation'])),
  'zoom-hypermedia': (document) => {
    const model = entity(document);
    for (const [rel, products] of Object.entries<any[]>(document._embedded)) {
      for (const product of products) model.preview(link(product, 'self').withRel(rel), entity(product));
    }
    return model;
  },
};

describe.skipIf(lacksConformanceData)("Spring's HAL documents", () => {
  it.each(Object.keys(BUILDERS))('%s', async (name) => {
    const document = fixture(`spring-hateoas/hal/${name}.json`);
    expect(await render('express', () => BUILDERS[name]!(document))).toEqual(document);
  });
});
