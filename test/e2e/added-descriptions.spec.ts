import { applyDecorators, Body, Controller, Get, HttpCode, Post } from '@nestjs/common';
import {
  ApiExtraModels,
  ApiHideProperty,
  ApiNotFoundResponse,
  ApiOkResponse,
  ApiProduces,
  ApiProperty,
  ApiResponse,
  DocumentBuilder,
  getSchemaPath,
  SwaggerModule,
} from '@nestjs/swagger';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { IsInt, IsNegative, IsPositive, Max, Min } from 'class-validator';
import { EntityModel, ExposesResourceFor, Represent, RepresentationModelAssembler } from 'nestjs-hateoas';
import { ProfileModule } from 'nestjs-hateoas/profile';
import { RepositoryController } from 'nestjs-hateoas/typeorm';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { startApp } from '../support/app.js';

class Cat {
  @ApiProperty() name!: string;
}
class Cats extends RepresentationModelAssembler<Cat> {
  constructor() {
    super(Cat);
  }
  toModel(cat: Cat) {
    return EntityModel.of(cat);
  }
}
const documentOf = (app: any): any => SwaggerModule.createDocument(app, new DocumentBuilder().build());

async function responsesOf(ofHandler: any[], ofController: any[] = []) {
  @Controller()
  @applyDecorators(...ofController)
  class Api {
    @Get() @applyDecorators(...ofHandler) read() {}
  }
  return documentOf((await startApp('express', { controllers: [Api], providers: [Cats] })).app).paths['/'].get
    .responses;
}

// Swagger itself is the judge: what it says without @Represent, it must say with it.
it.each<[() => any[], (() => any[])?]>([
  [() => [ApiOkResponse({ type: Cat, example: { name: 'Tom' } })]],
  [
    () => [
      ApiOkResponse({
        type: [Cat],
        examples: { a: { summary: 'A', value: [] } },
        headers: { X: { description: 'x' } },
      }),
    ],
  ],
  [() => [ApiOkResponse({ example: { name: 'Tom' }, description: 'A cat' })]],
  [() => [ApiOkResponse({ schema: { type: 'object' }, nullable: true } as any)]],
  [() => [ApiOkResponse({ type: Cat, nullable: true } as any)]],
  [() => [ApiOkResponse({ type: 'string', isArray: true })]],
  [() => [ApiOkResponse({ type: Date })]],
  [() => [ApiOkResponse({ content: { 'text/csv': { schema: { type: 'string' } } } })]],
  [() => [ApiOkResponse({ type: Cat }), ApiProduces('application/vnd.cat+json')]],
  [() => [ApiOkResponse({ standardSchema: z.object({ name: z.string() }) } as any)]],
  [
    () => [ApiNotFoundResponse()],
    () => [ApiOkResponse({ type: Cat, description: 'Of the class' }), ApiResponse({ description: 'Else' })],
  ],
])('@Represent only adds to %s %s', async (ofHandler, ofController) => {
  const before = await responsesOf(ofHandler(), ofController?.());
  expect(Object.keys(before[200].content)).toHaveLength(1);
  for (const decorators of [
    [Represent(Cat), ...ofHandler()],
    [...ofHandler(), Represent(Cat)],
  ]) {
    const { '2XX': ranged, ...after } = await responsesOf(decorators, ofController?.());
    expect((ranged ?? after[200]).content['application/hal+json'].schema).toBeDefined();
    delete after[200].content['application/hal+json'];
    expect(after).toEqual(before);
  }
});

it('lists the plain answer of @Represent where nothing describes it, unless no client gets it', async () => {
  const typesOf = async (...decorators: any[]) => Object.keys((await responsesOf(decorators))[200].content);
  expect(await typesOf(Represent(Cat))).toEqual(['application/json', 'application/hal+json']);
  expect(await typesOf(Represent(Cat), ApiNotFoundResponse())).toEqual([
    'application/json',
    'application/hal+json',
  ]);
  expect(await typesOf(Represent(Cat, { always: true }))).toEqual(['application/hal+json']);
  expect(await responsesOf([Represent(Cat), HttpCode(204)])).toEqual({ 204: { description: '' } });
});

it('does not call the result of build a collection', async () => {
  const built = Represent(Cat, { build: (cats, { cat }) => cats.toModel(cat) });
  const { anyOf } = (await responsesOf([built, ApiOkResponse({ type: Cat })]))[200].content[
    'application/hal+json'
  ].schema;
  expect(anyOf).toMatchObject([
    { allOf: [{ $ref: getSchemaPath(Cat) }, {}] },
    { properties: { _embedded: {} } },
  ]);
});

it('gives the tighter of two bounds', async () => {
  @Entity()
  class Book {
    @PrimaryGeneratedColumn() id!: number;
    @Column('int') year!: number;
    @Column('int') debt!: number;
    @Column('int') pages!: number;
  }
  class BookDto {
    @IsInt() @IsPositive() @Min(1450) year!: number;
    @IsInt() @IsNegative() @Max(-10) debt!: number;
    @IsInt() @IsPositive() @Min(0) pages!: number;
  }
  @Controller('books')
  class Books extends RepositoryController(Book, { create: BookDto }) {}
  const useFactory = () =>
    new DataSource({ type: 'sqljs', entities: [Book], synchronize: true }).initialize();
  const { app } = await startApp('express', {
    controllers: [Books],
    providers: [{ provide: DataSource, useFactory }],
  });
  const { properties } = documentOf(app).paths['/books'].post.requestBody.content['application/json'].schema;
  expect(properties.year).toMatchObject({ minimum: 1450 });
  expect(properties.debt).toMatchObject({ maximum: -10 });
  expect([properties.year.exclusiveMinimum, properties.debt.exclusiveMaximum]).toEqual([
    undefined,
    undefined,
  ]);
  expect(properties.pages).toMatchObject({ minimum: 0, exclusiveMinimum: true });
});

it('keeps oneOf and its siblings in a profile', async () => {
  class Dog {
    @ApiProperty() barks!: boolean;
    @ApiProperty({ writeOnly: true }) chip!: string;
  }
  const either = [{ type: 'string' }, { type: 'number' }];
  @ApiExtraModels(Cat)
  class Owner {
    @ApiHideProperty() @IsInt() chips!: number;
    @ApiProperty({ oneOf: either }) code!: string;
    @ApiProperty({ anyOf: either, nullable: true }) maybe!: string;
    @ApiProperty({ type: 'array', items: { oneOf: either } }) codes!: string[];
    @ApiProperty({ oneOf: [Cat, Dog].map((type) => ({ $ref: getSchemaPath(type) })) }) pet!: Cat;
    @ApiProperty({ allOf: [{ $ref: getSchemaPath('Unlisted') }] }) other!: string;
    @ApiProperty({ type: Cat, required: true }) cat!: Cat;
    @ApiProperty({ minimum: 0, exclusiveMinimum: true }) age!: number;
  }
  @Controller('owners')
  @ApiExtraModels(Dog)
  @ExposesResourceFor(Owner)
  class Owners {
    @Post() create(@Body() _body: object) {}
  }
  const { json } = await startApp('express', { controllers: [Owners], imports: [ProfileModule.forRoot()] });
  const schema = await json('/profile/owners', { accept: 'application/schema+json' });
  expect(schema.properties.code).toEqual({ oneOf: either, readOnly: true, title: 'code' });
  expect(JSON.stringify(schema)).not.toMatch(/chip|\$ref/);
  const isValid = new Ajv2020({ strict: true }).compile(schema);
  const valid = [
    { code: 1 },
    { code: 'a' },
    { maybe: null },
    { maybe: 1 },
    { codes: [1, 'a'] },
    { pet: { barks: true } },
    { other: {} },
    { age: 1 },
  ];
  const invalid = [
    { code: true },
    { code: null },
    { codes: [true] },
    { pet: 1 },
    { cat: { name: 1 } },
    { age: 0 },
  ];
  expect([valid.filter((each) => !isValid(each)), invalid.filter((each) => isValid(each))]).toEqual([[], []]);
});
