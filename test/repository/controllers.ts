import { Controller, UseGuards } from '@nestjs/common';
import {
  IsBoolean,
  IsInt,
  IsNotEmpty,
  IsNumber,
  IsNumberString,
  IsObject,
  IsOptional,
  IsString,
} from 'class-validator';
import { z } from 'zod';
import { controllerAt } from './controller-at.js';
import { Author, Book, Cover, Line, Order, Product, Publisher, Shelf, Tag } from './entities.js';
import { RepositoryController, where } from './orm.js';

export class BookDto {
  @IsString() @IsNotEmpty() title!: string;
  @IsOptional() @IsString() isbn?: string;
  @IsOptional() @IsString() genre?: string;
  @IsOptional() @IsNumber() year?: number;
  @IsOptional() @IsNumberString() price?: string;
  @IsOptional() @IsNumberString() copies?: string;
  @IsOptional() @IsString() published?: string;
  @IsOptional() @IsString() reviewed?: string;
  @IsOptional() @IsBoolean() signed?: boolean;
  @IsOptional() @IsString({ each: true }) labels?: string[];
  @IsOptional() @IsObject() meta?: object;
  @IsOptional() @IsString() password?: string;
}

class SinceDto {
  @IsInt() year!: number;
}

export const BOOK_OPTIONS = {
  create: BookDto,
  update: BookDto,
  jsonPatch: true,
  remove: true,
  filterable: ['genre', 'year', 'signed', 'published', 'copies'],
  sortable: ['title', 'genre', 'year'],
  associations: {
    author: { write: true },
    tags: { write: true },
    cover: { write: true },
    shelf: { write: true },
  },
  searches: {
    since: { query: SinceDto, where: ({ year }: any) => ({ year: where.atLeast(year) }) },
    by: {
      query: z.object({ name: z.string() }),
      where: ({ name }: any) => ({ author: { name: where.startsWith(name) } }),
    },
  },
  projections: { brief: ['title', 'author', 'tags'] },
} as any;

@Controller('books')
export class BooksController extends RepositoryController(Book, BOOK_OPTIONS) {}

const named = z.object({ name: z.string().min(1) });

@Controller('authors')
export class AuthorsController extends RepositoryController(Author, {
  create: named,
  update: named,
  remove: true,
  associations: { books: { write: true } },
}) {}

@Controller('publishers')
export class PublishersController extends RepositoryController(Publisher) {}

const tag = z.object({ code: z.string(), label: z.string().optional() });

@Controller('tags')
export class TagsController extends RepositoryController(Tag, {
  key: ['code'],
  create: tag,
  update: tag,
  associations: { books: { write: true } },
}) {}

@Controller('covers')
export class CoversController extends RepositoryController(Cover, {
  create: z.object({ colour: z.string() }),
  associations: { book: { write: true } },
}) {}

@Controller('shelves')
export class ShelvesController extends RepositoryController(Shelf, {
  key: ['room', 'slot'],
  create: z.object({ room: z.string(), slot: z.string() }),
  update: z.object({ width: z.number() }),
  remove: true,
  associations: { books: { embed: true } },
  paging: { count: false },
}) {}

class CustomerGuard {
  canActivate(context: any) {
    const request = context.switchToHttp().getRequest();
    request.user = { id: Number(request.headers['x-customer']) };
    return request.user.id > 0;
  }
}

const order = z.object({ status: z.string(), customer: z.number().optional() });

@Controller('orders')
@UseGuards(CustomerGuard)
export class OrdersController extends RepositoryController(Order, {
  create: order,
  update: order,
  remove: true,
  filterable: ['status', 'customer'],
  searches: { either: { where: () => where.either({ customer: 2 }, { status: 'open' }) } },
  associations: { products: { write: true }, lines: { write: true } },
}) {
  protected override scope(request: any) {
    return { customer: request.user.id };
  }
}

@Controller('products')
export class ProductsController extends RepositoryController(Product, {
  associations: { orders: { write: true } },
  projections: { sales: ['name', 'orders'] },
}) {}

const line = z.object({ quantity: z.number() });

@Controller('lines')
export class LinesController extends RepositoryController(Line, {
  create: line,
  update: line,
  associations: { order: { write: true } },
}) {}

export const CONTROLLERS = [
  BooksController,
  AuthorsController,
  PublishersController,
  TagsController,
  CoversController,
  ShelvesController,
  OrdersController,
  ProductsController,
  LinesController,
];

/** The books' targets with no way back, for a books' controller with code that an association could not run. */
export const ONE_WAY = [
  controllerAt('authors', RepositoryController(Author)),
  controllerAt('tags', RepositoryController(Tag, { key: ['code'] })),
  controllerAt('covers', RepositoryController(Cover)),
  controllerAt('shelves', RepositoryController(Shelf, { key: ['room', 'slot'] })),
];
