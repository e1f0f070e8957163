import { Args, Include, RemotingDestination, Secured, Service } from 'flexwire';
import { z } from 'zod';
import { Transactional } from '../database/transactional.js';
import { OutOfStockError } from './errors.js';
import { ProductRepository } from './product-repository.js';
import type { Product } from './product.js';

const orderLine = z.object({ productId: z.int(), quantity: z.int().min(1).max(1000) });
type OrderLine = z.infer<typeof orderLine>;

@Service()
@RemotingDestination('orders')
export class OrderService {
  constructor(private readonly products: ProductRepository) {}

  /** Takes every line out of stock or none, and returns the total price. */
  @Include()
  @Secured('ROLE_USER')
  @Args(z.array(orderLine).min(1).max(100))
  @Transactional()
  async place(lines: OrderLine[]): Promise<number> {
    let cents = 0;
    for (const { productId, quantity } of lines) {
      const product = await this.products.get(productId);
      if (product.qtyInStock < quantity) throw new OutOfStockError(productId, product.name, product.qtyInStock);
      product.qtyInStock -= quantity;
      await this.products.update(product);
      cents += Math.round(product.price * 100) * quantity;
    }
    return cents / 100;
  }

  @Include()
  @Secured('ROLE_ADMIN')
  @Args(orderLine)
  @Transactional()
  async restock({ productId, quantity }: OrderLine): Promise<Product> {
    const product = await this.products.get(productId);
    product.qtyInStock += quantity;
    return this.products.update(product);
  }
}
