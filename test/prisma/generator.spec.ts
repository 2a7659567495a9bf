import { Controller, Get, Injectable } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { EntityModel, ExposesResourceFor, Represent, RepresentationModelAssembler } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/prisma';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiCollectionModel } from 'nestjs-hateoas/swagger';
import ts from 'typescript';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { controllerAt } from '../repository/controller-at.js';
import { startApp } from '../support/app.js';
import { SCHEMA } from '../support/profiles.js';
import { blog, BLOG_MODELS, useBlog } from './blog.js';
import { adapterFor, CLIENT, load } from './clients.js';
import { generate } from './generate.js';
import { DATABASE } from './schemas.js';

const OLD_CLIENT = 'provider = "prisma-client-js"';

/** The lines of a program that the compiler refuses. */
function refusedLines(folder: string, lines: string[]) {
  const file = join(folder, 'program.ts');
  writeFileSync(file, lines.join('\n'));
  onTestFinished(() => rmSync(file));
  const program = ts.createProgram([file], {
    strict: true,
    declaration: true,
    noUnusedParameters: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    paths: { 'nestjs-hateoas/prisma': [join(process.cwd(), 'dist/esm/stores/prisma/index.d.ts')] },
  });
  const errors = [file, join(folder, 'hateoas/index.ts')].flatMap((each) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(each)),
  );
  return [
    ...new Set(
      errors.map(
        ({ file: source, start }) =>
          source!.text.split('\n')[source!.getLineAndCharacterOfPosition(start!).line],
      ),
    ),
  ];
}

describe(`the generated classes on ${DATABASE}`, () => {
  const { database, client, controller, start } = useBlog();

  it.runIf(DATABASE === 'postgres').each(['provider = "prisma-client"', OLD_CLIENT])(
    'let the compiler find a wrong field, with %s',
    async (generator) => {
      let count = 0;
      const serving = (options: string, body = '') =>
        `export class C${count++} extends RepositoryController(Post, { client: 'prisma', ${options} }) { ${body} }`;
      const right = [
        `import { type Change, RepositoryController } from 'nestjs-hateoas/prisma';`,
        `import { Post } from './hateoas/index.js';`,
        serving(
          `hidden: ['price'], key: ['title'], sortable: ['author.profile.bio'], filterable: { tags: ['eq'], meta: ['null'] }`,
        ),
        serving(
          `associations: { author: { scope: () => ({ name: { contains: 'a', mode: 'insensitive' } }) }, tags: { write: true } }`,
        ),
        serving(`searches: { live: { where: () => ({ status: 'LIVE', tags: { some: { code: 'a' } } }) } }`),
        serving('', `protected override scope() { return { author: { team: 1 } }; }`),
        serving(
          '',
          `protected override async afterWrite({ entity, manager }: Change<Post>) { await manager.post.count({ where: { id: entity.id } }); }`,
        ),
      ];
      const wrong = [
        `export class NoClient extends RepositoryController(Post, {}) {}`,
        serving(`dataSource: 'x'`),
        serving(`hidden: ['cost']`),
        serving(`sortable: ['author.full_name']`),
        serving(`filterable: { titel: ['eq'] }`),
        serving(`associations: { writer: {} }`),
        serving(`associations: { title: {} }`),
        serving(`associations: { author: { scope: () => ({ title: 'x' }) } }`),
        serving(`searches: { live: { where: () => ({ status: 'GONE' }) } }`),
        serving('', `protected override scope() { return { teem: 1 }; }`),
        serving('', `protected override scope() { return { team: '1' }; }`),
        serving(
          '',
          `protected override async afterWrite({ manager }: Change<Post>) { await manager.posts.count(); }`,
        ),
      ];
      expect(refusedLines(await generate(DATABASE, BLOG_MODELS, generator), [...right, ...wrong])).toEqual(
        wrong,
      );
    },
  );

  it('work with the client of prisma-client-js', async () => {
    const folder = await generate(DATABASE, BLOG_MODELS, OLD_CLIENT);
    const { PrismaClient } = createRequire(import.meta.url)(`${folder}/client`);
    const old = new PrismaClient({ adapter: adapterFor(database.source.options) });
    onTestFinished(() => old.$disconnect());
    const { Post } = await import(`${folder}/hateoas/index.ts`);
    const options = {
      client: CLIENT,
      update: z.object({ price: z.string() }),
      filterable: { meta: ['null'] },
    };
    const { accepted, ids } = await start(
      [controllerAt('posts', RepositoryController(Post, options as any))],
      old,
    );
    expect([
      (await accepted('PATCH', '/posts/1', { price: '2.25' })).price,
      await ids('/posts?meta.null=true'),
    ]).toEqual(['2.25', []]);
  });

  it('say to generate again when they are older than the client, or than the library', async () => {
    const newer = await load(DATABASE, BLOG_MODELS.replace('bio String?', 'bio String'));
    await expect(
      start([controller('posts', 'Post')], newer.connect(database.source.options)),
    ).rejects.toThrow(/different schemas. Run "prisma generate"/);
    const file = join(newer.folder, 'hateoas/older.ts');
    writeFileSync(
      file,
      readFileSync(join(newer.folder, 'hateoas/index.ts'), 'utf8').replace('"format":1', '"format":0'),
    );
    const { Post } = await import(file);
    expect(() => RepositoryController(Post, { client: CLIENT })).toThrow(
      /Another version.*Run "prisma generate"/,
    );
  });

  it('are the only ones that a repository takes', () => {
    expect(() => RepositoryController(class Cat {}, { client: CLIENT })).toThrow(/generator .* but got Cat/);
    expect(() => RepositoryController(class extends blog.types.Post {}, { client: CLIENT })).toThrow(
      /no subclass/,
    );
    expect(() => RepositoryController(blog.types.Post, {} as any)).toThrow(/"client" must be the token/);
  });

  it.runIf(DATABASE === 'mariadb')('refuse at start-up what Prisma cannot do', async () => {
    const { types, connect } = await load(
      DATABASE,
      `model Place {
        id Int @id
        spot Unsupported("point")
        story String @db.Text
        photo Bytes
      }`,
    );
    const serving = (options: object) =>
      controllerAt('places', RepositoryController(types.Place, { client: CLIENT, ...options }));
    expect(() => serving({ create: z.object({ id: z.number() }) })).toThrow(
      /"create" needs a write that Prisma does not have/,
    );
    for (const name of ['story', 'photo'])
      await expect(
        start([serving({ sortable: [name], paging: { cursor: true } })], connect(database.source.options)),
      ).rejects.toThrow(/no order for a cursor/);
  });

  it('describe hand-written routes in OpenAPI and in a profile', async () => {
    const { User } = blog.types;
    @Injectable()
    class Users extends RepresentationModelAssembler<object> {
      constructor() {
        super(User);
      }
      toModel = (user: object) => EntityModel.of(user);
    }
    @Controller('users')
    @ExposesResourceFor(User)
    class Routes {
      @Get() @Represent(User) @ApiCollectionModel(User) list() {
        return client().user.findMany({ select: { email: true }, where: { id: 1 } });
      }
    }
    let schemas: any;
    const { json } = await startApp('express', {
      controllers: [Routes],
      providers: [Users],
      imports: [ProfileModule.forRoot()],
      configure: (app) =>
        ({ schemas } = SwaggerModule.createDocument(app, new DocumentBuilder().build()).components!),
    });
    expect((await json('/users', { accept: 'application/hal+json' }))._embedded).toEqual({
      users: [{ email: 'ann@a.example' }],
    });
    expect(schemas.User.properties).toMatchObject({
      id: { type: 'integer' },
      email: { type: 'string', description: 'Where letters go' },
      deleted: { type: 'string', format: 'date-time', nullable: true },
    });
    expect(schemas.User.properties.settings).toEqual({ nullable: true, oneOf: expect.any(Array) });
    expect(Object.keys((await json('/profile/users', SCHEMA)).properties)).toEqual(
      expect.arrayContaining(['id', 'email', 'name', 'team', 'settings', 'deleted']),
    );
    expect(JSON.stringify(schemas)).not.toContain('legacy');
  });
});
