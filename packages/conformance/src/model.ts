import { RemoteClass } from 'flexwire';

@RemoteClass('fixture.Person', { fields: ['name', 'age', 'born', 'friend'] })
export class Person {
  name: string | null = null;
  age = 0;
  born: Date | null = null;
  friend: Person | null = null;
}

@RemoteClass('flex.samples.product.Product', {
  fields: ['productId', 'name', 'description', 'image', 'category', 'price', 'qtyInStock'],
})
export class Product {
  productId = 0;
  name: string | null = null;
  description: string | null = null;
  image: string | null = null;
  category: string | null = null;
  price = 0;
  qtyInStock = 0;
}
