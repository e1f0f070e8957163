import { ArrayCollection, Include, NotPorted, RemotingDestination, Secured, Service } from 'flexwire';
import { Product } from '../model/index.js';

/**
 * Takes the place of com.example.shop.ProductService,
 * declared at src/com/example/shop/ProductService.java:11
 */
@Service()
@RemotingDestination('productService')
export class ProductService {
  /**
   * List<Product> search(String name)
   * from src/com/example/shop/ProductService.java:16
   */
  @Include()
  @NotPorted()
  search(name: string): ArrayCollection<Product> {
    throw new Error('Not ported yet.');
  }

  /**
   * void remove(int id)
   * from src/com/example/shop/ProductService.java:21
   */
  @Include()
  @Secured('ROLE_ADMIN')
  @NotPorted()
  remove(id: number): void {
    throw new Error('Not ported yet.');
  }
}
