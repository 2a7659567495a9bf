import { Injectable, NotFoundException, PreconditionFailedException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { checkIfMatch } from 'nestjs-hateoas';
import { Repository } from 'typeorm';
import type { UpdateCustomerDto } from './customer.dto.js';
import { Customer } from './customer.entity.js';

@Injectable()
export class CustomersService {
  constructor(@InjectRepository(Customer) private readonly customers: Repository<Customer>) {}

  all(): Promise<Customer[]> {
    return this.customers.find({ order: { id: 'asc' } });
  }

  find(id: number): Promise<Customer | null> {
    return this.customers.findOneBy({ id });
  }

  async getWithFavourites(id: number): Promise<Customer> {
    const customer = await this.customers.findOne({
      where: { id },
      relations: { favourites: true },
      order: { favourites: { id: 'asc' } },
    });
    if (!customer) throw new NotFoundException(`There is no customer ${id}.`);
    return customer;
  }

  async update(id: number, changes: UpdateCustomerDto): Promise<void> {
    const { version } = await this.getWithFavourites(id);
    const { affected } = await this.customers.update(
      checkIfMatch(version) ? { id, version } : { id },
      changes,
    );
    if (!affected) throw new PreconditionFailedException(`Customer ${id} has changed. Get it again.`);
  }
}
