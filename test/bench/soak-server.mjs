import { setImmediate, setTimeout } from 'node:timers/promises';
import { ClassSerializerInterceptor, Controller, Param, UseGuards, UseInterceptors } from '@nestjs/common';
import {
  afford,
  CollectionModel,
  CurieProvider,
  EntityModel,
  ExposesResourceFor,
  halForms,
  HateoasModule,
  linkTo,
  methodOn,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { RepositoryController as PrismaController } from 'nestjs-hateoas/prisma';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { map } from 'rxjs';
import { DataSource } from 'typeorm';
import { z } from 'zod';
import { Author, Book, onPostgres, openBooks } from './books.mjs';
import { controller, createApp, serveParent } from './nest-app.mjs';
import { openPrismaBooks } from './prisma-books.mjs';

const [adapter, port, folder] = process.argv.slice(2);

class Thing {
  constructor(id) {
    this.id = id;
  }
}

/** A user may edit only the thing that has their name. */
class OwnerGuard {
  async canActivate(context) {
    await setImmediate();
    const { headers, params } = context.switchToHttp().getRequest();
    return headers['x-user'] === params.id;
  }
}

class EditLinks {
  async process(model) {
    await setImmediate();
    const edit = methodOn(Things).edit(model.content.id);
    return model.add(linkTo(edit).withRel('edit').andAffordance(afford(edit)));
  }
}
ModelProcessor(Thing)(EditLinks);

const selfOf = (id) => linkTo(methodOn(Things).one(id)).withSelfRel();
const Things = controller('things', {
  one: {
    path: ':id',
    params: [Param('id')],
    decorators: [UseInterceptors(ClassSerializerInterceptor)],
    async handle(id) {
      await setTimeout(id.length % 3);
      const things = [id, `other ${id}`].map((each) => EntityModel.of(new Thing(each), selfOf(each)));
      return CollectionModel.of(things, selfOf(id)).expandable(selfOf(id).withRel('more'), async () =>
        EntityModel.of({}, selfOf(id)),
      );
    },
  },
  edit: { path: ':id/edit', params: [Param('id')], decorators: [UseGuards(OwnerGuard)] },
});

class ThingAssembler extends RepresentationModelAssembler {
  constructor() {
    super(Thing);
  }
  toModel = (thing) => EntityModel.of(thing, selfOf(thing.id));
}
const copyIntoEnvelope = {
  intercept: (_context, next) =>
    next.handle().pipe(map((rows) => ({ data: rows.map((row) => ({ ...row })).toReversed() }))),
};
const Plain = controller('plain', {
  list: {
    path: ':id',
    params: [Param('id')],
    decorators: [UseInterceptors(copyIntoEnvelope), Represent(Thing)],
    handle: async (id) => [new Thing(`other ${id}`), new Thing(id)],
  },
});

const copyRows = {
  intercept: (_context, next) => next.handle().pipe(map((rows) => rows.map((row) => ({ ...row })))),
};
const { PrismaClient, Author: PrismaAuthor, Book: PrismaBook, prisma } = await openPrismaBooks(folder, port);
const listed = {
  associations: { author: { fields: ['id'] } },
  sortable: ['title'],
  paging: { cursor: true },
};
const scope = ({ headers }) => ({ year: Number(headers['x-year']) });
class Books extends RepositoryController(Book, listed) {
  scope = scope;
}
class PrismaBooks extends PrismaController(PrismaBook, { ...listed, client: PrismaClient }) {
  scope = scope;
}
Controller('typeorm')(Books);
Controller('prisma')(PrismaBooks);
UseInterceptors(copyRows)(PrismaBooks);
ExposesResourceFor(Book)(Books);
ExposesResourceFor(PrismaBook)(PrismaBooks);

const book = z.object({
  title: z.string(),
  genre: z.string(),
  year: z.int(),
  pages: z.int(),
  signed: z.boolean(),
  author: z.string().optional(),
});
function writable(path, Repository, types, client) {
  const associations = { author: {} };
  class Written extends Repository(types.Book, {
    ...client,
    create: book,
    update: book,
    bulk: true,
    associations,
  }) {}
  class Authors extends Repository(types.Author, { ...client }) {}
  Controller(path)(Written);
  Controller(`${path}-authors`)(Authors);
  return [Written, Authors];
}

const options = {
  curieProvider: new CurieProvider({ x: '/rels/{rel}' }),
  mediaTypes: [halForms()],
  linkGuards: [OwnerGuard],
  linkHeader: true,
  messages: { en: { '_links.edit.title': 'Edit' }, de: { '_links.edit.title': 'Ändern' } },
};
const app = await createApp(adapter, {
  imports: [HateoasModule.forRoot(options)],
  controllers: [
    Things,
    Plain,
    Books,
    PrismaBooks,
    ...writable('typeorm-writes', RepositoryController, { Author, Book }),
    ...writable(
      'prisma-writes',
      PrismaController,
      { Author: PrismaAuthor, Book: PrismaBook },
      { client: PrismaClient },
    ),
  ],
  providers: [
    EditLinks,
    ThingAssembler,
    { provide: DataSource, useValue: await openBooks(onPostgres(port)) },
    { provide: PrismaClient, useValue: prisma },
  ],
});

// An aborted request has no client left to see its status.
let failures = 0;
app.useGlobalFilters({
  catch(error, host) {
    const status = error.status ?? error.statusCode ?? 500;
    if (status >= 500 && failures++ < 10) console.error(error.message);
    host.getArgByIndex(1).status(status).send();
  },
});
await serveParent(app, async () => {
  for (let round = 0; round < 3; round++) {
    await setTimeout(100);
    globalThis.gc();
  }
  return { heap: process.memoryUsage().heapUsed, failures };
});
