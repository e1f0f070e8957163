import { ApplicationContext, Repository } from 'flexwire';
import { Database } from '../database/database.js';
import { ProductNotFoundError } from './errors.js';
import { Product, ProductChangedEvent } from './product.js';

@Repository()
export class ProductRepository {
  constructor(
    private readonly database: Database,
    private readonly context: ApplicationContext,
  ) {}

  findAll(): Promise<Product[]> {
    return this.#query('SELECT * FROM product ORDER BY productId');
  }

  findByName(text: string): Promise<Product[]> {
    // A parameter keeps the text out of the SQL, but LIKE would still read % and _ in it as wildcards.
    const pattern = `%${text.replace(/[!%_]/g, '!$&')}%`;
    return this.#query("SELECT * FROM product WHERE name LIKE ? ESCAPE '!' ORDER BY productId", [pattern]);
  }

  async get(productId: number): Promise<Product> {
    const [product] = await this.#query('SELECT * FROM product WHERE productId = ?', [productId]);
    if (!product) throw new ProductNotFoundError(productId);
    return product;
  }

  async insert(product: Product): Promise<Product> {
    const [created] = await this.#query(
      `INSERT INTO product (name, description, image, category, price, qtyInStock)
       VALUES (?, ?, ?, ?, ?, ?) RETURNING *`,
      columnsOf(product),
    );
    await this.#announce(created.productId);
    return created;
  }

  async update(product: Product): Promise<Product> {
    const [updated] = await this.#query(
      `UPDATE product SET name = ?, description = ?, image = ?, category = ?, price = ?, qtyInStock = ?
       WHERE productId = ? RETURNING *`,
      [...columnsOf(product), product.productId],
    );
    if (!updated) throw new ProductNotFoundError(product.productId);
    await this.#announce(product.productId);
    return updated;
  }

  async delete(productId: number): Promise<void> {
    const [deleted] = await this.#query('DELETE FROM product WHERE productId = ? RETURNING *', [productId]);
    if (!deleted) throw new ProductNotFoundError(productId);
    await this.#announce(productId);
  }

  async #query(sql: string, values?: (string | number)[]): Promise<Product[]> {
    const rows = await this.database.query<Product>(sql, values);
    return rows.map((row) => Object.assign(new Product(), row));
  }

  #announce(productId: number): Promise<void> {
    return this.database.afterCommit(() => this.context.publish(new ProductChangedEvent(productId)));
  }
}

function columnsOf({ name, description, image, category, price, qtyInStock }: Product): (string | number)[] {
  return [name, description, image, category, price, qtyInStock];
}
