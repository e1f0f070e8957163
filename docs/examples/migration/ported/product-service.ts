import { ArrayCollection, Include, NotPorted, RemotingDestination, Repository, Secured, Service } from 'flexwire';
import { Product } from '../generated/model/index.js';

/** A real one reads the database that the old server uses. */
@Repository()
export class Products {
  async findByName(name: string): Promise<Product[]> {
    const all = ['Green tea', 'Coffee'].map((name, id) => Object.assign(new Product(), { id, name }));
    return all.filter((product) => product.name.includes(name));
  }
}

// #region service
@Service()
@RemotingDestination('productService')
export class ProductService {
  constructor(private readonly products: Products) {}

  @Include()
  async search(name: string): Promise<ArrayCollection<Product>> {
    return ArrayCollection.from(await this.products.findByName(name));
  }

  @Include()
  @Secured('ROLE_ADMIN')
  @NotPorted()
  remove(id: number): void {
    throw new Error('Not ported yet.');
  }
}
// #endregion service
