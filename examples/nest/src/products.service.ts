import { Injectable, NotFoundException } from '@nestjs/common';
import { Cacheable, Invalidates } from 'rxjs-observable-cache/nest';
import { Database, type Product } from './database.js';

@Injectable()
export class ProductsService {
  constructor(private readonly database: Database) {}

  @Cacheable('products', { key: (id: number) => id })
  async find(id: number): Promise<Product> {
    const [product] = await this.database.select((each) => each.id === id);
    if (!product) throw new NotFoundException();
    return product;
  }

  search(text: string): Promise<Product[]> {
    return this.database.select(({ name }) => name.includes(text));
  }

  @Invalidates('searches')
  @Invalidates('products', (id: number) => ({ key: id }))
  setPrice(id: number, price: number): Promise<void> {
    return this.database.setPrice(id, price);
  }
}
