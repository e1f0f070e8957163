import { Args, ArrayCollection, Include, RemotingDestination, Service } from 'flexwire';
import { ProductRepository } from './product-repository.js';
import { Product, plainText, productSchema } from './product.js';

/** What `<mx:RemoteObject destination="product"/>` calls. It is open to all, because Adobe's movies cannot log in. */
@Service()
@RemotingDestination('product')
export class ProductService {
  constructor(private readonly products: ProductRepository) {}

  @Include()
  async getProducts(): Promise<ArrayCollection<Product>> {
    return ArrayCollection.from(await this.products.findAll());
  }

  @Include()
  @Args(plainText(100))
  async getProductsByName(text: string): Promise<ArrayCollection<Product>> {
    return ArrayCollection.from(await this.products.findByName(text));
  }

  @Include()
  @Args(productSchema)
  create(product: Product): Promise<Product> {
    return this.products.insert(product);
  }

  @Include()
  @Args(productSchema)
  update(product: Product): Promise<Product> {
    return this.products.update(product);
  }

  @Include()
  @Args(productSchema.pick({ productId: true }))
  remove(product: Product): Promise<void> {
    return this.products.delete(product.productId);
  }
}
