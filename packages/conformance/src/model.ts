import { RemoteClass } from 'flexwire';

@RemoteClass('fixture.Person')
export class Person {
  name: string | null = null;
  age = 0;
  born: Date | null = null;
  friend: Person | null = null;
}

@RemoteClass('flex.samples.product.Product')
export class Product {
  productId = 0;
  name = '';
  description = '';
  image = '';
  category = '';
  price = 0;
  qtyInStock = 0;
}
