// #region service
import { Args, ArrayCollection, MessageException, RemoteClass, Service } from 'flexwire';
import { z } from 'zod';

@RemoteClass('com.example.shop.Product')
export class Product {
  id = 0;
  name = '';
  price = 0;
}

/** Found by its name, as the port of com.example.shop.CatalogService. The XML says who may call what. */
@Service()
export class CatalogService {
  readonly #products = [
    { id: 1, name: 'Green tea', price: 4.5 },
    { id: 2, name: 'Teapot', price: 24 },
  ].map((fields) => Object.assign(new Product(), fields));

  /** Java returned a List, which the client knows as an ArrayCollection. */
  @Args(z.string().max(100))
  search(text: string): ArrayCollection<Product> {
    return ArrayCollection.from(this.#products.filter(({ name }) => name.toLowerCase().includes(text.toLowerCase())));
  }

  @Args(z.int(), z.number().positive())
  setPrice(id: number, price: number): Product {
    const product = this.#products.find((candidate) => candidate.id === id);
    if (!product) throw new MessageException(`There is no product ${id}.`);
    product.price = price;
    return product;
  }
}
// #endregion service
