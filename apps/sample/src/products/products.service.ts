import { Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Pageable } from 'nestjs-hateoas';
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

  async update(id: number, changes: UpdateProductDto): Promise<Product> {
    return this.products.save(this.products.merge(await this.get(id), changes));
  }
}
