import { setTimeout } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';

export interface Product {
  id: number;
  name: string;
  price: number;
}

const QUERY_TIME = 200;

/** Stands in for a slow database. */
@Injectable()
export class Database {
  queries = 0;
  #products: Product[] = [
    { id: 1, name: 'desk lamp', price: 30 },
    { id: 2, name: 'floor lamp', price: 80 },
    { id: 3, name: 'stool', price: 45 },
  ];

  async select(where: (product: Product) => boolean): Promise<Product[]> {
    this.queries++;
    await setTimeout(QUERY_TIME);
    return this.#products.filter(where);
  }

  async setPrice(id: number, price: number): Promise<void> {
    await setTimeout(QUERY_TIME);
    this.#products = this.#products.map((product) => (product.id === id ? { ...product, price } : product));
  }
}
