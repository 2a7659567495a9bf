import { Injectable, NotFoundException, PreconditionFailedException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { checkIfMatch, type Pageable } from 'nestjs-hateoas';
import { Raw, Repository } from 'typeorm';
import type { ProductFilter, UpdateProductDto } from './product.dto.js';
import { Product } from './product.entity.js';

@Injectable()
export class ProductsService {
  constructor(@InjectRepository(Product) private readonly products: Repository<Product>) {}

  page({ q, category }: ProductFilter, pageable: Pageable): Promise<[Product[], number]> {
    const order = pageable.toOrder();
    return this.products.findAndCount({
      where: {
        // Unlike LIKE, instr gives % and _ no meaning.
        ...(q && { name: Raw((name) => `instr(lower(${name}), lower(:q)) > 0`, { q: q.trim() }) }),
        ...(category && { category }),
      },
      // The id breaks ties, so that no row is on two pages.
      order: { ...order, id: order.id ?? 'asc' },
      skip: pageable.offset,
      take: pageable.size,
    });
  }

  all(): Promise<Product[]> {
    return this.products.find({ order: { name: 'asc' } });
  }

  find(id: number): Promise<Product | null> {
    return this.products.findOneBy({ id });
  }

  async get(id: number): Promise<Product> {
    const product = await this.find(id);
    if (!product) throw new NotFoundException(`There is no product ${id}.`);
    return product;
  }

  /** The version is part of the UPDATE, so of two racing requests with one ETag only one succeeds. */
  async update(id: number, changes: UpdateProductDto): Promise<void> {
    const { version } = await this.get(id);
    const { affected } = await this.products.update(
      checkIfMatch(version) ? { id, version } : { id },
      changes,
    );
    if (!affected) throw new PreconditionFailedException(`Product ${id} has changed. Get it again.`);
  }
}
