import { Body, Controller, Get, Param, ParseIntPipe, Put, Query, UseInterceptors } from '@nestjs/common';
import { IsPositive, IsString } from 'class-validator';
import { CacheResponses } from 'rxjs-observable-cache/nest';
import { Database, type Product } from './database.js';
import { ProductsService } from './products.service.js';

class SearchDto {
  @IsString()
  q: string = '';
}

class PriceDto {
  @IsPositive()
  price!: number;
}

@Controller()
export class ProductsController {
  constructor(
    private readonly products: ProductsService,
    private readonly database: Database,
  ) {}

  @Get('products')
  @UseInterceptors(CacheResponses('searches'))
  search(@Query() { q }: SearchDto): Promise<Product[]> {
    return this.products.search(q);
  }

  @Get('products/:id')
  find(@Param('id', ParseIntPipe) id: number): Promise<Product> {
    return this.products.find(id);
  }

  @Put('products/:id')
  setPrice(@Param('id', ParseIntPipe) id: number, @Body() { price }: PriceDto): Promise<void> {
    return this.products.setPrice(id, price);
  }

  @Get('queries')
  queries(): number {
    return this.database.queries;
  }
}
