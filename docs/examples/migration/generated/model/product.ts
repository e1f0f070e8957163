import { RemoteClass } from 'flexwire';

/** From src/com/example/shop/Product.java:3 */
@RemoteClass('com.example.shop.Product')
export class Product {
  id = 0;
  name: string | null = null;
  price = 0;
}
