import { rmSync } from 'node:fs';
import {
  Body,
  Controller,
  Get,
  type INestApplication,
  Inject,
  Module,
  Post,
  Query,
  ValidationPipe,
} from '@nestjs/common';
import { ApiExcludeController, ApiHideProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsIn, IsInt, IsOptional, IsString, ValidateNested } from 'class-validator';
import { afford, EntityModel, halForms, linkTo, methodOn, Pageable, Represent } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { ApiEntityModel } from 'nestjs-hateoas/swagger';
import { checkLinks } from 'nestjs-hateoas/testing';
import { Action, RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/app.js';
import { frontEnd, runNode } from '../support/client-types.js';
import { useDatabase } from './databases.js';
import { serve } from './library.js';

@Entity()
class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Ticket, (ticket) => ticket.owner) tickets!: object[];
}

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column('simple-enum', { enum: ['low', 'high'], default: 'low' }) priority!: string;
  @Column({ default: 'open' }) status!: string;
  @ManyToOne(() => User, (user) => user.tickets) owner?: User;
}

@Entity()
class Secret {
  @PrimaryGeneratedColumn() id!: number;
}

class TicketDto {
  @IsString() title!: string;
  @IsOptional() @IsIn(['low', 'high']) priority?: string;
  @IsOptional() @IsInt() ownerId?: number;
}

class ClosingDto {
  @IsIn(['solved', 'duplicate']) outcome!: string;
}

const isOpen = ({ status }: Ticket) => status === 'open';

@Controller('tickets')
class TicketsController extends RepositoryController(Ticket, {
  create: TicketDto,
  update: TicketDto,
  remove: true,
  filterable: ['owner', 'priority'],
  associations: { owner: { write: true } },
  searches: { urgent: { where: () => ({ priority: 'high' }) } },
  when: { update: isOpen },
}) {
  @Action({ input: ClosingDto, when: isOpen })
  close(ticket: Ticket, { outcome }: ClosingDto) {
    ticket.status = outcome;
  }

  @Action<Ticket>({ when: (ticket) => !isOpen(ticket) })
  reopen(ticket: Ticket) {
    ticket.status = 'open';
  }
}

@Controller('users')
class UsersController extends RepositoryController(User, { associations: { tickets: {} } }) {
  // An override becomes a route only when the application is created.
  override list(...query: Parameters<TicketsController['list']>) {
    return super.list(...query);
  }
}

@Controller('secrets')
@ApiExcludeController()
class SecretsController extends RepositoryController(Secret) {}

@Module({ controllers: [TicketsController, UsersController, SecretsController] })
class HelpDesk {}

const database = useDatabase('sqljs', [User, Ticket, Secret]);
beforeEach(async () => {
  await database.empty();
  const { manager } = database.source;
  await manager.insert(User, [{ name: 'Ann' }, { name: 'Bob' }]);
  await manager.insert(Ticket, [
    { title: 'Printer', owner: { id: 1 } },
    { title: 'Mouse', owner: { id: 2 } },
  ]);
});

function start(adapter: string, controllers: object[] = []) {
  return serve(database, adapter, {
    controllers,
    imports: [ProfileModule.forRoot({ root: true }), HelpDesk],
    options: { mediaTypes: [halForms()] },
    configure(app: INestApplication) {
      app.setGlobalPrefix('api');
      const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
      SwaggerModule.setup('docs', app, document, { ui: false });
    },
  });
}

interface FrontEnd {
  /** Where it starts, if not where the command finds the root. */
  path?: string;
  /** A comment after `see(…)` has what that line prints. */
  program: string;
  /** Lines that must not compile, each with a word of its error. */
  mistakes: Record<string, string>;
}

async function expectFrontEnd(url: string, { path, program, mistakes }: FrontEnd) {
  const { folder, generate, compile } = frontEnd();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { stderr } = await generate(
    `${url}/docs-json`,
    '-o',
    'src/api.ts',
    ...(path ? ['--start', path] : []),
  );
  expect(stderr).toBe('');
  const head = `import { type DocumentOf, Traverson } from 'nestjs-hateoas/client';
import type { Api, TicketResource, UserResource } from './api.js';
const api = new Traverson<Api>('${url}${path ?? '/api'}', { strict: true });
const see = (value: string | number | boolean) => console.log(value);`;
  const { errors } = compile({
    main: `${head}\n${program}`,
    mistakes: `${head}\ndeclare const ticket: DocumentOf<TicketResource>;\n${Object.keys(mistakes).join('\n')}`,
  });
  expect(errors).toEqual(
    Object.entries(mistakes).map(([line, word]) => ({ line, message: expect.stringContaining(word) })),
  );
  const shown = [...program.matchAll(/see\(.*; \/\/ (.+)/g)].map(([, output]) => output);
  expect((await runNode(folder, 'src/main.js')).stdout.trim().split('\n')).toEqual(shown);
}

it("drives repositories from ProfileModule's root, with no declaration written by hand", async () => {
  await expectFrontEnd((await start('express')).url, {
    program: `
const ownerOf = (ticket: DocumentOf<TicketResource>) => ticket.getEmbedded('owner')[0]!.content.name;
const ofBob = api.follow({ rel: 'tickets', variables: { owner: 2, expand: 'owner' } });
for await (const each of ofBob.items()) see(each.content.title + ownerOf(each)); // MouseBob
const both = await api.follow({ rel: 'tickets', variables: { owner: [1, '/api/users/2'] } }).get();
see(both.content.page.totalElements); // 2

const made = await api.follow('tickets').submit('create', { title: 'Screen', priority: 'high', ownerId: 1 });
const ticket = await api.follow({ rel: 'ticket', variables: { id: made!.content.id, expand: ['owner.tickets'] } }).get();
see(ownerOf(ticket)); // Ann
see(ticket.getEmbedded('owner')[0]!.getEmbedded('tickets').map(({ content }) => content.title).join()); // Printer,Screen
const urgent = api.follow('tickets', 'search', { rel: 'urgent', variables: { expand: 'owner' } });
for await (const each of urgent.items()) see(each.content.title + ownerOf(each)); // ScreenAnn
for await (const user of api.follow({ rel: 'users', variables: { size: 1, expand: 'tickets' } }).items())
  if (user.content.id === 2) see(user.getEmbedded('tickets')[0]!.content.title); // Mouse

const changed = await ticket.submit('patch', { priority: 'low', ownerId: 2 });
see(changed!.content.priority + (await changed!.follow('owner').get()).content.name); // lowBob
const closed = await changed!.submit('close', { outcome: 'solved' });
see([closed!.content.status, closed!.can('close'), closed!.can('patch'), closed!.can('reopen')].join()); // solved,false,false,true
for await (const each of ofBob.items()) if (each.can('reopen')) see((await each.submit('reopen'))!.content.status); // open
await (await closed!.follow('self').get()).submit('remove');
see((await api.follow('tickets').get()).content.page.totalElements); // 2`,
    mistakes: {
      "api.follow('tikets');": 'tikets',
      "api.follow('secrets');": 'secrets',
      "api.follow({ rel: 'tickets', variables: { expand: 'ownr' } });": 'ownr',
      "api.follow({ rel: 'ticket', variables: { id: 1, expand: 'tickets' } });": '"tickets"',
      "api.follow({ rel: 'ticket', variables: { expand: 'owner' } });": "'id'",
      "api.follow({ rel: 'tickets', variables: { owner: true } });": 'true',
      "ticket.getEmbedded('owner')[0]!.content.title;": 'title',
      "ticket.submit('pach', {});": 'pach',
      "ticket.submit('clse', { outcome: 'solved' });": 'clse',
      "ticket.submit('close', { outcom: 'solved' });": 'outcom',
      "ticket.submit('close', { outcome: 'lost' });": 'lost',
      "ticket.submit('close', {});": 'outcome',
      "ticket.submit('reopen', { outcome: 'solved' });": 'not assignable',
      "ticket.submit('patch', { titel: 'a' });": 'titel',
      "ticket.submit('patch', { priority: 'urgent' });": 'urgent',
      "api.follow('tickets').submit('create', { priority: 'low' });": 'title',
    },
  });
});

class PlaceDto {
  @IsString() room!: string;
}
class ReportDto {
  @IsString() title!: string;
  @IsIn(['low', 'high']) priority!: string;
  @IsOptional() @ValidateNested() @Type(() => PlaceDto) place?: PlaceDto;
  @IsOptional() @IsString() @ApiHideProperty() internalCode?: string;
}
class NameDto {
  @IsIn(['Ann', 'Bob']) name!: string;
}

/** Its handlers are async, so nothing says which of them give a list. */
@Controller('desk')
class DeskController {
  @Inject(DataSource) source!: DataSource;

  @Get()
  @ApiEntityModel('desk', {
    links: {
      me: () => methodOn(DeskController).me(),
      named: { to: () => methodOn(DeskController).named(), templated: true },
      staff: () => methodOn(DeskController).staff(),
    },
    forms: { report: () => methodOn(DeskController).report(), named: () => methodOn(DeskController).named() },
  })
  show(): EntityModel<object> {
    const routes = methodOn(DeskController);
    return EntityModel.of(
      {},
      linkTo(DeskController)
        .withSelfRel()
        .andAffordance(afford(routes.report()))
        .andAffordance(afford(routes.named())),
      linkTo(routes.me()).withRel('me'),
      linkTo(routes.named()).withRel('named'),
      linkTo(routes.staff()).withRel('staff'),
    );
  }

  @Get('me') @Represent(User) me() {
    return this.source.manager.findOneBy(User, { id: 1 });
  }
  @Get('staff') @Represent(User) staff() {
    return this.source.manager.find(User);
  }
  @Get('named') @Represent(User) named(@Query(ValidationPipe) { name }: NameDto) {
    return this.source.manager.findOneBy(User, { name });
  }
  @Post('reports') @Represent(Ticket) report(@Body(ValidationPipe) { title, priority, place }: ReportDto) {
    return this.source.manager.save(
      Object.assign(new Ticket(), { title: `${title} in ${place?.room}`, priority }),
    );
  }
}

it("types @Represent of a repository's entity, and DTOs that have only validation rules", async () => {
  await expectFrontEnd((await start('express', [DeskController])).url, {
    path: '/api/desk',
    program: `
const nameOf = (user: DocumentOf<UserResource>) => user.content.name;
see(nameOf(await api.follow('me').get())); // Ann
for await (const ticket of api.follow('me', 'tickets').items()) see(ticket.content.title); // Printer
const names: string[] = [];
for await (const user of api.follow('staff').items()) names.push(nameOf(user));
for await (const user of api.items('staff')) names.push(nameOf(user));
see(names.join()); // Ann,Bob,Ann,Bob
see((await api.follow('staff').get()).getEmbedded('users').map(nameOf).join()); // Ann,Bob
see((await api.follow({ rel: 'named', variables: { name: 'Bob' } }).get()).content.id); // 2
see((await api.submit('named', { name: 'Bob' }))!.content.id); // 2
const made = await api.submit('report', { title: 'Lamp', priority: 'high', place: { room: 'B' } });
see((await made!.submit('patch', { priority: 'low' }))!.content.title); // Lamp in B`,
    mistakes: {
      "(await api.follow('me').get()).content.nme;": 'nme',
      "api.follow('me', 'tikets');": 'tikets',
      "for await (const user of api.follow('staff').items()) user.content.title;": 'title',
      "api.follow({ rel: 'named', variables: { name: 'Eve' } });": 'Eve',
      "api.submit('named', { name: 'Eve' });": 'Eve',
      "api.submit('report', { title: 'a' });": 'priority',
      "api.submit('report', { title: 'a', priority: 'urgent' });": 'urgent',
      "api.submit('report', { title: 'a', priority: 'low', place: { rom: 'B' } });": 'rom',
    },
  });
});

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('finds no drift, and names in OpenAPI nothing that is kept out of it', async () => {
    const { app, get } = await start(adapter, [DeskController]);
    for (const path of [undefined, '/api/desk'])
      expect(await checkLinks(app, { start: path, declarations: true })).toMatchObject({
        broken: [],
        truncated: false,
      });
    expect((await get('/docs-json')).text).not.toMatch(/secret|internalCode/i);
  });

  it('offers expand in templates, and leaves a complete link complete', async () => {
    @Controller('links')
    class Links {
      @Get() show() {
        const routes = methodOn(TicketsController);
        return EntityModel.of(
          {},
          linkTo(routes.findOne(1)).withRel('first'),
          linkTo(routes.findOne()).query('expand', 'owner').withRel('expanded'),
          linkTo(routes.list(null, Pageable.of(0, 5))).withRel('page'),
        );
      }
    }
    const { json, url } = await start(adapter, [Links]);
    const hrefs = async (path: string) =>
      Object.entries<{ href: string }>((await json(path))._links).map(
        ([rel, { href }]) => `${rel} ${href.replace(url, '')}`,
      );
    expect(await hrefs('/api')).toEqual([
      'self /api',
      'tickets /api/tickets{?owner*,priority*,page,size,expand*}',
      'users /api/users{?page,size,expand*}',
      'secrets /api/secrets{?page,size}',
      'ticket /api/tickets/{id}{?expand*}',
      'user /api/users/{id}{?expand*}',
      'secret /api/secrets/{id}',
      'profile /api/profile',
    ]);
    expect(await hrefs('/api/links')).toEqual([
      'first /api/tickets/1',
      'expanded /api/tickets/{id}?expand=owner',
      'page /api/tickets?page=0&size=5',
    ]);
  });
});
