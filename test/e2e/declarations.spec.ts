import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Body,
  Controller,
  Get,
  Param,
  Module,
  Patch,
  Post,
  Put,
  Query,
  ValidationPipe,
} from '@nestjs/common';
import {
  ApiExcludeEndpoint,
  ApiOkResponse,
  ApiProperty,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger';
import { IsString } from 'class-validator';
import {
  afford,
  CollectionModel,
  EntityModel,
  halForms,
  linkTo,
  methodOn,
  ModelProcessor,
  Represent,
  RepresentationModelAssembler,
} from 'nestjs-hateoas';
import { ApiCollectionModel, ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { frontEnd } from '../support/client-types.js';

class Note {
  @ApiProperty() text: string = 'Hello';
}
class Undescribed {
  text?: string;
}

type Docs = NonNullable<Parameters<typeof ApiEntityModel>[1]>;

/** It always sends the same. `change` alters what it declares. */
function notes(change: (routes: () => any) => Docs = () => ({})) {
  const routes = (): any => methodOn(Notes);
  const { links, forms, ...rest } = change(routes);
  const present = (all: object): any => Object.fromEntries(Object.entries(all).filter(([, each]) => each));
  const docs: Docs = {
    links: present({
      all: () => routes().list(),
      search: { to: () => routes().list(), templated: true },
      ...links,
    }),
    forms: present({ edit: () => routes().edit(), copy: () => routes().copy(), ...forms }),
    embedded: { earlier: Note },
    ...rest,
  };

  @Controller('notes')
  class Notes {
    @Get()
    @ApiCollectionModel(Note)
    list(@Query('q') _q?: string) {
      return CollectionModel.of([this.findOne(1)], linkTo(Notes).withSelfRel());
    }

    @Get('raw')
    @ApiExcludeEndpoint()
    raw() {
      return EntityModel.of({}, linkTo(Notes).withRel('anything'));
    }

    @Get(':id')
    @ApiEntityModel(Note, docs)
    findOne(@Param('id') id: number) {
      return EntityModel.of(
        new Note(),
        linkTo(routes().findOne(id))
          .withSelfRel()
          .andAffordance(afford(routes().edit(id)))
          .andAffordance(afford(routes().copy(id))),
        linkTo(Notes).withRel('all'),
        linkTo(routes().list()).withRel('search'),
      ).embed('earlier', EntityModel.of(new Note()));
    }

    @Patch(':id') edit(@Param('id') _id: number, @Body() _note: Note) {}
    @Post(':id/copies') copy(@Param('id') _id: number, @Body() _note: Undescribed) {}
  }
  return Notes;
}

const start = (adapter: string, controller: any, configure?: (app: any) => unknown) =>
  startApp(adapter, { controllers: [controller], options: { mediaTypes: [halForms()] }, configure });

describe.each(ADAPTERS)('checkLinks with declarations on %s', (adapter) => {
  const faultsOf = async (change?: Parameters<typeof notes>[0], path = '/notes', declarations = true) => {
    const { app } = await start(adapter, notes(change));
    const { broken } = await checkLinks(app, { start: path, declarations });
    return [...new Set(broken.map(({ rel, reason }) => `${rel}: ${reason}`))];
  };

  it('finds nothing where they are right, or are not asked for, or the route is not in OpenAPI', async () => {
    expect(await faultsOf()).toEqual([]);
    expect(await faultsOf(undefined, '/notes/raw')).toEqual([]);
    expect(await faultsOf(() => ({ embedded: {} }), '/notes', false)).toEqual([]);
  });

  it.each<[string, Parameters<typeof notes>[0]]>([
    ['all: Notes.findOne does not declare it in "links"', () => ({ links: { all: '' } })],
    ['_templates.edit: Notes.findOne does not declare it in "forms"', () => ({ forms: { edit: null! } })],
    ['earlier: Notes.findOne does not declare it in "embedded"', () => ({ embedded: {} })],
    [
      'all: it is declared to lead to Notes.findOne, but leads to Notes.list',
      (routes) => ({ links: { all: () => routes().findOne() } }),
    ],
    [
      '_templates.edit: it is declared to lead to Notes.copy, but leads to Notes.edit',
      (routes) => ({ forms: { edit: () => routes().copy() } }),
    ],
    [
      'all: it is declared with the variable "q", but does not have it',
      (routes) => ({ links: { all: { to: () => routes().list(), templated: true } } }),
    ],
    ['search: it has the variable "q"', (routes) => ({ links: { search: () => routes().list() } })],
  ])('reports %s', async (fault, change) => {
    expect(await faultsOf(change)).toEqual([expect.stringContaining(fault)]);
  });
});

it("takes a processor's declaration for a subclass too, and calls no search form that needs a value", async () => {
  class Memo extends Note {}
  class Wanted {
    @IsString() q!: string;
  }
  @Controller()
  class Memos {
    @Get()
    @ApiEntityModel(Memo, { forms: { find: () => methodOn(Memos).find() } })
    show() {
      const find = afford(methodOn(Memos).find({ q: 'a' }));
      return EntityModel.of(new Memo(), linkTo(Memos).withSelfRel().andAffordance(find));
    }
    @Get('find') find(@Query(ValidationPipe) _wanted: Wanted) {}
  }
  @ModelProcessor(Note)
  class Home {
    @ApiEntityModel(Note, { links: { home: () => methodOn(Memos).show() } })
    process(model: EntityModel<Note>) {
      return model.add(linkTo(Memos).withRel('home'));
    }
  }
  const options = { mediaTypes: [halForms()] };
  const { app, json } = await startApp('express', { controllers: [Memos], providers: [Home], options });
  expect((await json('/'))._links).toHaveProperty('home');
  expect((await checkLinks(app, { declarations: true })).broken).toEqual([]);
});

it('refuses a handler that is not named in a function', () => {
  const call = methodOn(notes()).list();
  expect(() => ApiEntityModel(Note, { links: { all: call as never } })).toThrow('"all" in a function');
});

describe('nestjs-hateoas-types', () => {
  async function setUp() {
    const project = frontEnd();
    onTestFinished(() => rmSync(project.folder, { recursive: true }));
    const api = await start('express', notes(), (app) => {
      app.setGlobalPrefix('api');
      SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, new DocumentBuilder().build()));
    });
    return { ...project, ...api };
  }

  it('reads a saved file, and warns of a class whose fields OpenAPI lacks', async () => {
    const { folder, generate, compile, get } = await setUp();
    // As PowerShell saves it.
    writeFileSync(join(folder, 'api.json'), `\uFEFF${(await get('/docs-json')).text}`, 'utf16le');
    const { stderr } = await generate('api.json', '--start', 'api/notes/{id}', '-o', 'src/api.ts');
    expect(stderr).toMatch(/^nestjs-hateoas-types: Undescribed has no fields.*\n$/);
    const { errors } = compile({
      main: `import { Traverson } from 'nestjs-hateoas/client';
import type { Api } from './api.js';
const note = new Traverson<Api>('/');
await note.submit('copy', { any: 1 });
await note.follow('all', 'notes').submit('edit', { text: 'a' });
await note.follow('earlier').submit('edit', { text: 1 });`,
    });
    expect(errors.map(({ line }) => line)).toEqual([expect.stringContaining('text: 1')]);
  });

  it('follows what OpenAPI says of a body and an answer, and claims no more than it knows', async () => {
    class Look {
      @ApiProperty() theme!: string;
      @ApiProperty({ type: Object }) widgets!: object;
    }
    class Account {
      @ApiProperty({ writeOnly: true }) pin!: string;
      @ApiProperty({ type: Look, description: 'How it looks' }) look!: Look;
    }
    class Site {
      @ApiProperty({ readOnly: true }) id!: number;
      @ApiProperty() name!: string;
      @ApiProperty({ type: Object, required: false }) redirects?: number | object;
    }
    abstract class Pets {
      @Get()
      @ApiEntityModel(Note, { links: { owner: (own) => methodOn<Pets>(own).owner() } })
      show() {
        return EntityModel.of({}, linkTo(methodOn<Pets>(this.constructor as never).owner()).withRel('owner'));
      }
      abstract owner(): unknown;
    }
    @Controller('cats')
    class Cats extends Pets {
      @Get('owner') @ApiEntityModel(Note) owner() {}
    }
    @Controller('dogs')
    class Dogs extends Pets {
      @Get('owner') @ApiEntityModel(Site) owner() {}
    }
    @Controller('private')
    class Backstage {
      @Get() @ApiEntityModel(Note) secretPlans() {}
    }
    const routes = () => methodOn(Sites);
    @Controller()
    class Sites {
      @Get()
      @ApiEntityModel(Site, {
        links: {
          cat: () => methodOn(Cats).show(),
          more: () => methodOn(Backstage).secretPlans(),
          account: () => routes().account(),
          preview: () => routes().account(),
          notes: () => routes().notes(),
        },
        embedded: { preview: Note },
        forms: {
          create: () => routes().create(),
          replace: () => routes().replace(),
          rename: () => routes().rename(),
          save: () => routes().save(),
          purge: () => routes().purge(),
        },
      })
      show() {}
      @Post() @ApiOkResponse({ type: Note }) create(@Body() _site: Site) {}
      @Put() replace(@Body() _site: Site) {}
      @Patch() rename(@Body('name') _name: string) {}
      @Get('account') @ApiEntityModel(Account) account() {}
      @Put('account') save(@Body() _account: Account) {}
      @Get('notes') @ApiCollectionModel(Note) notes() {}
      @Post('purge') @ApiExcludeEndpoint() purge() {}
    }
    @Module({ controllers: [Sites, Cats, Dogs] })
    class Public {}
    const { app } = await startApp('express', { imports: [Public], controllers: [Backstage] });
    expect((await checkLinks(app, { start: '/cats', declarations: true })).broken).toEqual([]);
    const text = JSON.stringify(
      SwaggerModule.createDocument(app, new DocumentBuilder().build(), { include: [Public] }),
    );
    expect(text).not.toMatch(/Backstage|secretPlans|purge/);

    const { folder, generate, compile } = frontEnd();
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'api.json'), text);
    await generate('api.json', '-o', 'src/api.ts');
    const wrong = [
      "(await site.submit('create', { name: 'a' }))!.content.txt;",
      "site.submit('create', { id: 1, name: 'a' });",
      "site.submit('replace', { name: 'a' });",
      "site.submit('save', { look: { widgets: {} } });",
      "site.submit('save', { pin: '1', look: { theme: 'dark' } });",
      "(await site.follow('account').get()).content.pin;",
      "(await site.follow('preview').get()).content.look;",
      "(await site.follow('cat', 'owner').get()).content.name.trim();",
    ];
    const { errors } = compile({
      main: `import { Traverson } from 'nestjs-hateoas/client';
import type { Api } from './api.js';
const site = new Traverson<Api>('/');
(await site.submit('create', { name: 'a', redirects: 1 }))!.content.text.trim();
site.submit('replace', { redirects: { 'a.b': 'c' } });
site.submit('rename', { name: 'a' });
site.submit('save', { pin: '1', look: { widgets: {} } });
for await (const note of site.items('notes')) note.content.text.trim();
${wrong.join('\n')}`,
    });
    expect(errors.map(({ line }) => line)).toEqual(wrong);
  });

  it('finds the start beside routes with @Represent, and leaves untyped one whose links nothing declares', async () => {
    class Memo {}
    const assemblerOf = (type: new () => object) =>
      class extends RepresentationModelAssembler<object> {
        constructor() {
          super(type);
        }
        toModel = (row: object) => EntityModel.of(row);
      };
    @Controller()
    class Mixed {
      @Get('hal') @ApiEntityModel(Note, { links: { memo: () => methodOn(Mixed).memo() } }) show() {}
      @Get('old/note') @Represent(Note) note() {}
      @Get('old/memo') @Represent(Memo) memo() {}
    }
    const { app } = await startApp('express', {
      controllers: [Mixed],
      providers: [Note, Memo].map(assemblerOf),
    });
    const { folder, generate, compile } = frontEnd();
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(
      join(folder, 'api.json'),
      JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())),
    );
    await generate('api.json', '-o', 'src/api.ts');
    const { errors } = compile({
      main: `import { Traverson } from 'nestjs-hateoas/client';
import type { Api } from './api.js';
new Traverson<Api>('/').follow('memo', 'anything');
new Traverson<Api>('/').follow('anything');`,
    });
    expect(errors.map(({ line }) => line)).toEqual(["new Traverson<Api>('/').follow('anything');"]);
  });

  it('names the cause of each failure', async () => {
    const { folder, generate, url } = await setUp();
    writeFileSync(join(folder, 'bare.json'), '{"openapi":"3.0.0","paths":{}}');
    writeFileSync(join(folder, 'broken.json'), '{"openapi":"3.0.0",}');
    writeFileSync(join(folder, 'old.json'), '{"swagger":"2.0","paths":{}}');
    writeFileSync(join(folder, 'new.json'), '{"openapi":"4.0.0","paths":{}}');
    const failures: [string[], string][] = [
      [[], 'Name one document'],
      [['missing.json'], 'missing.json'],
      [['broken.json'], 'is not valid JSON: Expected'],
      [['old.json'], 'old.json is Swagger 2.0, but the command reads OpenAPI 3'],
      [['new.json'], 'new.json is OpenAPI 4.0.0'],
      [['bare.json'], 'describes no HAL response'],
      [[`${url}/docs`], '/docs-json'],
      [[`${url}/nothing`], 'answered 404'],
      [[`${url}/docs-json`, '--name', 'my-api'], '"my-api"'],
      [[`${url}/docs-json`, '--start', '/notes'], 'one of: /api/notes, /api/notes/{id}'],
    ];
    for (const [args, cause] of failures)
      await expect(generate(...args)).rejects.toMatchObject({
        code: 1,
        stderr: expect.stringContaining(cause),
      });
  });
});
