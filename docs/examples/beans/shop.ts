// #region first
import { createContext, Repository, Service } from 'flexwire';

@Repository()
export class ProductRepository {
  names(): string[] {
    return ['Nokia 6010', 'Nokia 3100'];
  }
}

@Service()
export class ProductService {
  constructor(private readonly products: ProductRepository) {}

  search(text: string): string[] {
    return this.products.names().filter((name) => name.includes(text));
  }
}

export async function main(): Promise<string[]> {
  const context = await createContext({ beans: [ProductRepository, ProductService] });
  const found = context.get(ProductService).search('6010');
  await context.close();
  return found;
}
// #endregion first
