import {
  ClassSerializerInterceptor,
  ConflictException,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Expose, instanceToPlain, Transform, Type } from 'class-transformer';
import {
  IsObject,
  IsOptional,
  IsString,
  Matches,
  Validate,
  ValidateIf,
  ValidateNested,
  ValidatorConstraint,
} from 'class-validator';
import { halForms } from 'nestjs-hateoas';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import {
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { DATABASES, useDatabase } from './databases.js';
import { serve } from './library.js';
import { Label, Line, Member, Money, Role, ROWS } from './real-entities.js';

class Hours {
  @Column('varchar', { nullable: true }) day!: string | null;
  @Column('time', { nullable: true }) opens!: string | null;
}

@Entity()
class Shop {
  @PrimaryGeneratedColumn() id!: number;
  @Expose() @Column() name!: string;
  @Column('varchar', { nullable: true }) email!: string | null;
  @Column('varchar', { nullable: true }) pin!: string | null;
  @Column('varchar', { nullable: true, select: false }) password?: string;
  @Column('time', { nullable: true }) opens!: string | null;
  @Column('json', { nullable: true }) meta!: object | null;
  @Column({ default: () => "lower('FRESH')" }) state!: string;
  @Column(() => Hours) hours!: Hours;

  @BeforeInsert() @BeforeUpdate() hash() {
    if (this.password) this.password = `#${this.password}`;
  }

  toJSON() {
    const { pin: _pin, ...rest } = this;
    return rest;
  }
}

@Entity()
class Stall {
  @PrimaryGeneratedColumn() id!: number;
  @Column('smallint') isOpen!: boolean;
  @Column('simple-array') floors!: number[];
  @Column({ transformer: { to: (text) => text?.toLowerCase(), from: (text) => text } }) title!: string;
  @Column() lastStep!: string;
  @DeleteDateColumn() deleted!: Date | null;
  @ManyToOne(() => Shop, { eager: true }) shop!: Shop;

  toJSON() {
    return instanceToPlain(this);
  }
}

@ValidatorConstraint()
class IsFree {
  validate = (email: string) => !email.startsWith('taken');
  defaultMessage = () => 'email is taken';
}

class HoursDto {
  @IsString() day!: string;
  @Matches(/^\d\d:\d\d$/) opens!: string;
}

class ShopDto {
  @IsString() name!: string;
  @IsOptional() @Validate(IsFree) email?: string;
  @IsOptional() @IsString() pin?: string;
  @IsOptional() @IsString() password?: string;
  @IsOptional() @Matches(/^\d\d:\d\d$/) opens?: string;
  @IsOptional() @IsObject() meta?: object;
  @IsOptional() @IsString() state?: string;
  @IsOptional() @ValidateNested() @Type(() => HoursDto) hours?: HoursDto;
}

const time = z.string().regex(/^\d\d:\d\d$/);
const shopSchema = z
  .object({
    name: z.string().trim(),
    email: z.string().optional(),
    pin: z.string().optional(),
    password: z.string().optional(),
    opens: time.optional(),
    meta: z.record(z.string(), z.unknown()).optional(),
    state: z.string().optional(),
    hours: z.object({ day: z.string(), opens: time }).optional(),
  })
  .refine(async ({ email }) => !email?.startsWith('taken'), { path: ['email'] })
  .refine(({ name, state }) => name !== state);

describe.each(DATABASES)('writes to real entities on %s', (type) => {
  const database = useDatabase(type, [...Object.values(ROWS), Shop, Stall]);
  const { sql } = database;
  const one = async (text: string) => Object.values((await sql(text))[0]);
  beforeEach(async () => {
    await database.empty();
    const { manager } = database.source;
    await manager.save(Member, {
      name: 'Ann',
      failedLogins: 3,
      price: new Money(5),
      role: { name: 'admin' },
      labels: [{ name: 'a' }, { name: 'b' }],
      lines: [{ amount: 10 }, { amount: 20 }],
    });
    await manager.save(Shop, {
      name: 'Old',
      email: 'taken@a.example',
      pin: '1234',
      password: 'p',
      opens: '09:30:00',
      meta: { a: null, b: 1 },
      state: 'used',
    });
  });
  const update = z.object({ name: z.string(), failedLogins: z.number().optional() });
  const members = (methods?: object, options?: object) =>
    serve(database, 'express', {
      controllers: [
        controllerAt(
          'members',
          RepositoryController(Member, { update, create: update, remove: true, ...options }),
          methods,
        ),
        controllerAt('labels', RepositoryController(Label)),
        controllerAt('lines', RepositoryController(Line)),
      ],
    });
  const shops = (input: object, methods?: object, ...decorators: ClassDecorator[]) =>
    serve(database, 'fastify', {
      options: { mediaTypes: [halForms()] },
      controllers: [
        controllerAt(
          'shops',
          RepositoryController(Shop, { create: input, update: input }),
          methods,
          ...decorators,
        ),
      ],
    });

  it('keeps relations and unselected columns that an initialiser or a listener fills', async () => {
    const { accepted } = await members();
    expect(await accepted('PATCH', '/members/1', { name: 'Anne' })).not.toHaveProperty('labels');
    expect(await one('SELECT "name", "roleId", "failedLogins", "total" FROM "member"')).toEqual([
      'Anne',
      1,
      3,
      30,
    ]);
    expect(await sql('SELECT * FROM "member_label"')).toHaveLength(2);
    await accepted('PATCH', '/members/1', { failedLogins: 0 });
    expect(await one('SELECT "failedLogins" FROM "member"')).toEqual([0]);
  });

  it('stores what a hook sets, also where an initialiser had set the same', async () => {
    const { accepted } = await members({
      beforeWrite({ kind, entity }: any) {
        if (kind === 'update')
          return void Object.assign(entity, { failedLogins: 0, role: null, labels: [{ id: 2 }] });
        Object.assign(entity, {
          price: new Money(1),
          role: Object.assign(new Role(), { name: 'new' }),
          lines: [{ amount: 7 }],
        });
      },
    });
    await accepted('PATCH', '/members/1', {});
    await accepted('POST', '/members', { name: 'Bob' });
    expect(await sql('SELECT "failedLogins", "roleId" FROM "member" ORDER BY "id"')).toEqual([
      { failedLogins: 0, roleId: null },
      { failedLogins: 0, roleId: 2 },
    ]);
    expect(await sql('SELECT "labelId" FROM "member_label"')).toEqual([{ labelId: 2 }]);
    expect(await one('SELECT "amount" FROM "line" WHERE "memberId" = 2')).toEqual([7]);
  });

  it('shows a listener the members that the same request sets', async () => {
    const { accepted } = await members({}, { associations: { lines: { write: true } } });
    expect((await accepted('PATCH', '/members/1', { name: 'Anne', lines: ['/lines/2'] })).total).toBe(20);
  });

  it("shows the other end's hook its eager members as they will be", async () => {
    const seen: unknown[] = [];
    const associations = (name: string) => ({ associations: { [name]: { write: true } } });
    const { accepted } = await serve(database, 'express', {
      controllers: [
        controllerAt('members', RepositoryController(Member, associations('labels')), {
          beforeWrite: ({ entity }: any) => void seen.push(entity.labels.map(({ id }: any) => id)),
        }),
        controllerAt('labels', RepositoryController(Label, associations('members'))),
      ],
    });
    await accepted('DELETE', '/labels/1/members/1');
    await accepted('POST', '/labels/1/members', ['/members/1']);
    expect(seen).toEqual([[2], [2, 1]]);
  });

  it('moves the version of a row that loses two members once', async () => {
    await database.source.manager.save(Member, { name: 'Bob', price: new Money(1) });
    const { accepted } = await members({}, { associations: { lines: { write: true } } });
    await accepted('PUT', '/members/2/lines', ['/lines/1', '/lines/2']);
    expect(await sql('SELECT "version" FROM "member"')).toEqual([{ version: 2 }, { version: 2 }]);
  });

  it('tells subscribers what changed, as save does', async ({ onTestFinished }) => {
    const heard: unknown[] = [];
    database.source.subscribers.push({
      listenTo: () => Shop,
      afterInsert: ({ entity }) => void heard.push(['insert', entity.id, entity.state]),
      afterUpdate: ({ entity, databaseEntity, updatedColumns }) =>
        void heard.push([
          databaseEntity.name,
          entity!.name,
          updatedColumns.map(({ propertyName }) => propertyName),
        ]),
    });
    onTestFinished(() => void database.source.subscribers.pop());
    const { accepted } = await shops(ShopDto);
    await accepted('POST', '/shops', { name: 'New', password: 'q' });
    for (const name of ['Newer', 'Newer']) await accepted('PATCH', '/shops/2', { name });
    expect(heard).toEqual([
      ['insert', 2, 'fresh'],
      ['New', 'Newer', ['name']],
    ]);
    expect(await one('SELECT "password" FROM "shop" WHERE "id" = 2')).toEqual(['#q']);
  });

  it('deletes and replaces members without loading them', async () => {
    const { manager } = database.source;
    for (let start = 0; start < 3; start++)
      await manager.insert(
        Label,
        Array.from({ length: 500 }, () => ({ name: 'n' })),
      );
    await sql('DELETE FROM "line"');
    const fill = async () => {
      await sql('DELETE FROM "member_label"');
      await sql('INSERT INTO "member_label" ("memberId", "labelId") SELECT 1, "id" FROM "label"');
      database.queries.length = 0;
    };
    // A query for the members that the request names has a WHERE.
    const loads = () =>
      database.queries.filter(
        (text) => /^SELECT.*member_label/.test(text) && !/WHERE \(\W?item\W+id/.test(text),
      );
    const { accepted, get, refused } = await members({}, { associations: { labels: { write: true } } });
    await fill();
    const { headers, body } = await get('/members/1/labels');
    expect(body.page.totalElements).toBe(1502);
    expect(await refused(412, 'PUT', '/members/1/labels', [], { 'if-match': headers.etag! })).toContain(
      'more than 1000',
    );
    await fill();
    await accepted('PUT', '/members/1/labels', ['/labels/2']);
    expect([loads(), await sql('SELECT "labelId" FROM "member_label"')]).toEqual([[], [{ labelId: 2 }]]);
    await fill();
    await accepted('DELETE', '/members/1');
    expect(database.queries.filter((text) => /^SELECT.*label/.test(text))).toEqual([]);
    expect(await sql('SELECT * FROM "member_label"')).toEqual([]);
  });

  describe.each([
    ['class-validator', ShopDto],
    ['Zod', shopSchema],
  ])('with %s', (_, input) => {
    it('does not blame a patch for what the row had', async () => {
      const { accepted, refused } = await shops(input);
      expect((await accepted('PATCH', '/shops/1', { name: 'New' })).name).toBe('New');
      for (const body of [
        { email: 'taken@b.example' },
        { opens: '10:00:00' },
        { hours: { day: 'Mon' } },
        { name: 5 },
      ]) {
        const text = await refused(400, 'PATCH', '/shops/1', body);
        expect(JSON.parse(text).message).toEqual([expect.stringContaining(Object.keys(body)[0]!)]);
      }
      await sql(`UPDATE "shop" SET "hoursDay" = 'Mon', "hoursOpens" = '08:00:00'`);
      expect((await accepted('PATCH', '/shops/1', { hours: { day: 'Tue' } })).hours).toEqual({
        day: 'Tue',
        opens: '08:00:00',
      });
    });

    it('keeps on PUT what a GET does not show, and what a form cannot offer', async () => {
      const { accepted, json } = await shops(input);
      const before = await database.dump();
      await accepted('PUT', '/shops/1', await json('/shops/1'));
      const [form] = Object.values<any>(
        (await json('/shops/1', { accept: 'application/prs.hal-forms+json' }))._templates,
      );
      const filled = form.properties.filter(({ value }: any) => value);
      await accepted(
        form.method,
        '/shops/1',
        Object.fromEntries(filled.map(({ name, value }: any) => [name, value])),
      );
      expect(await database.dump()).toEqual(before);
    });

    it('gives an omitted column the default that is a function', async () => {
      const { accepted } = await shops(input);
      expect(await accepted('PUT', '/shops/1', { name: 'Bare' })).toMatchObject({
        state: 'fresh',
        email: null,
      });
    });

    it('removes a key that a merge patch sets to the null that it has', async () => {
      const { accepted } = await shops(input);
      await sql(`UPDATE "shop" SET "meta" = '{"a":null}'`);
      expect((await accepted('PATCH', '/shops/1', { meta: { a: null } })).meta).toEqual({});
    });
  });

  it('keeps a column whose value the DTO takes for none, and lets it judge a null', async () => {
    class Strict {
      @IsOptional() @Transform(({ value }) => value || undefined) @IsString() password?: string;
      @ValidateIf((_, value) => value !== undefined)
      @Transform(({ value }) => value.trim())
      @IsString()
      email?: string;
    }
    const { accepted, refused } = await shops(Strict);
    for (const method of ['PATCH', 'PUT']) await accepted(method, '/shops/1', { password: '', email: 'a' });
    expect(await one('SELECT "password" FROM "shop"')).toEqual(['p']);
    await refused(400, 'PATCH', '/shops/1', { email: null });
    const withDefault = await shops(z.object({ email: z.string().default('none') }));
    expect((await withDefault.accepted('PATCH', '/shops/1', { email: null })).email).toBe('none');
  });

  it('stores booleans in an integer, numbers in a list of text, and what a hook sets on a soft delete', async () => {
    const input = z.object({ isOpen: z.boolean(), floors: z.array(z.number()), title: z.string() });
    const base = RepositoryController(Stall, {
      create: input,
      remove: true,
      filterable: ['isOpen'],
      associations: { shop: { fields: ['name'] } },
      projections: { full: ['shop'] },
    });
    const beforeWrite = ({ kind, entity }: any) =>
      void Object.assign(entity, { lastStep: kind, shop: { id: 1 } });
    const { accepted, ids, json } = await serve(database, 'express', {
      controllers: [controllerAt('stalls', base, { beforeWrite })],
    });
    await accepted('POST', '/stalls', { isOpen: true, floors: [1, 2], title: 'Undefined Behaviour' });
    expect([await ids('/stalls?isOpen=true'), (await json('/stalls/1?projection=full')).shop.name]).toEqual([
      [1],
      'Old',
    ]);
    await accepted('DELETE', '/stalls/1');
    expect(await one('SELECT "isOpen", "floors", "title", "lastStep" FROM "stall"')).toEqual([
      1,
      '1,2',
      'undefined behaviour',
      'remove',
    ]);
  });

  it('answers a write with no more than an overridden findOne shows', async () => {
    const { accepted } = await shops(ShopDto, {
      async findOne(key: string) {
        if (key !== '1') throw new ConflictException();
        const model = await super.findOne(key);
        delete model.content.email;
        return model;
      },
    });
    const patched = await accepted('PATCH', '/shops/1', {});
    expect([patched.name, patched.email]).toEqual(['Old', undefined]);
    expect(Object.keys(await accepted('POST', '/shops', { name: 'New' }))).toEqual(['id', '_links']);
  });

  it('gives a new row what a scope fixes in an embedded class', async () => {
    const { accepted } = await shops(ShopDto, { scope: () => ({ hours: { day: 'Sun' } }) });
    expect((await accepted('POST', '/shops', { name: 'New' })).hours.day).toBe('Sun');
  });

  it('still checks the fields together, and converts them, beside an old error', async () => {
    const { accepted, refused } = await shops(shopSchema);
    await refused(400, 'PATCH', '/shops/1', { name: 'used' });
    expect((await accepted('PATCH', '/shops/1', { name: ' New ' })).name).toBe('New');
  });

  it('keeps on PUT what a serializer or an overridden findOne hides or masks', async () => {
    const excludeAll = [
      UseInterceptors(ClassSerializerInterceptor),
      SerializeOptions({ strategy: 'excludeAll' }),
    ];
    const masking = {
      async findOne(key: string) {
        const model = await super.findOne(key);
        model.content.email = '***';
        delete model.content.opens;
        return model;
      },
    };
    for (const { accepted, json } of [
      await shops(ShopDto, {}, ...excludeAll),
      await shops(ShopDto, masking),
    ]) {
      const before = await database.dump();
      await accepted('PUT', '/shops/1', await json('/shops/1'));
      expect(await database.dump()).toEqual(before);
    }
  });

  it('keeps the keys of a JSON value that its schema does not know', async () => {
    const { accepted } = await shops(z.object({ meta: z.object({ c: z.string().trim().optional() }) }));
    expect((await accepted('PATCH', '/shops/1', { meta: { c: ' x ' } })).meta).toEqual({
      a: null,
      b: 1,
      c: 'x',
    });
    expect((await accepted('PUT', '/shops/1', { meta: {} })).meta).toEqual({ a: null, b: 1 });
  });

  it.each(['12345678901234567890', '0.12345678901234567890123'])(
    'does not round %s in a JSON value',
    async (number) => {
      const { accepted, send, refused } = await shops(ShopDto);
      await sql(`UPDATE "shop" SET "meta" = '{"n":${number},"a":1}'`);
      const before = await database.dump();
      expect((await send('PATCH', '/shops/1', { meta: { a: 2 } })).text).toMatch(
        /meta holds a number with more digits/,
      );
      expect(await database.dump()).toEqual(before);
      await accepted('PATCH', '/shops/1', { name: 'Other' });
      await accepted('PATCH', '/shops/1', { meta: { n: null } });
      await refused(400, 'PATCH', '/shops/1', '{"meta":{"n":12345678901234567890}}');
    },
  );

  it('undoes two writes that share a transaction of the controller', async () => {
    const { refused } = await shops(ShopDto, {
      create(this: any, body: unknown) {
        return this.transaction(async () => {
          const { content } = await super.create(body);
          await this.patch(content.id, { name: 'Second' });
          throw new ConflictException();
        });
      },
    });
    await refused(409, 'POST', '/shops', { name: 'First' });
  });
});
