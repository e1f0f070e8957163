import express from 'express';
import { z } from 'zod';
import {
  Args,
  ArrayCollection,
  Exclude,
  FlexContext,
  Include,
  type MessageBrokerOptions,
  MessageException,
  RemoteClass,
  RemotingDestination,
  Service,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';

// #region service
@RemoteClass('com.example.Product')
export class Product {
  productId = 0;
  name = '';
}

@Service()
@RemotingDestination() // its id is the bean's name, "productService"
export class ProductService {
  readonly #products = new Map<number, Product>();

  @Args(z.string().max(100))
  search(text: string): ArrayCollection<Product> {
    return ArrayCollection.from([...this.#products.values()].filter(({ name }) => name.includes(text)));
  }

  @Args(z.object({ productId: z.int().positive(), name: z.string().min(1) }))
  async save(product: Product): Promise<void> {
    this.#products.set(product.productId, product);
  }

  @Exclude()
  clear(): void {
    this.#products.clear();
  }
}
// #endregion service

// #region partial
@RemotingDestination('drafts')
export class Drafts {
  @Args(z.object({ name: z.string().trim().min(1) }))
  preview(product: Product): string {
    return `${product.productId}: ${product.name}`; // productId is what the client sent
  }
}
// #endregion partial

// #region session
@RemotingDestination({ id: 'cart', scope: 'session' })
export class Cart {
  items: number[] = [];

  @Include()
  add(productId: number): number {
    if (this.items.length === 3) throw new MessageException('The cart is full', { code: 'Cart.Full' });
    return this.items.push(productId);
  }

  @Include()
  checkOut(): void {
    FlexContext.session?.invalidate();
  }
}
// #endregion session

export async function start() {
  // #region start
  const root = await createContext({ beans: [ProductService, Cart] });
  const broker = await createMessageBroker(root);
  const app = express().use('/messagebroker', flexMiddleware(broker));
  // #endregion start
  return { root, app };
}

// #region plain
export class Calculator {
  add(a: number, b: number): number {
    return a + b;
  }
  reset(): void {}
}

export const plain: MessageBrokerOptions = {
  remotingDestinations: [
    { id: 'calculator', bean: Calculator, includeMethods: ['add'], args: { add: [z.number(), z.number()] } },
  ],
};
// #endregion plain

// #region sources
export const bySource: MessageBrokerOptions = {
  remotingDestinations: [
    { id: 'services', sources: { allow: ['*Service'], exclude: ['admin*'], default: 'productService' } },
  ],
};
// #endregion sources
