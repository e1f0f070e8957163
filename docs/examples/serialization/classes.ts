// #region remote-class
import { AmfIgnore, RemoteClass } from 'flexwire/codec';

@RemoteClass('com.example.Customer')
export class Customer {
  id = 0;
  name = '';
  email?: string;

  @AmfIgnore() // neither sent nor received
  passwordHash = '';

  @AmfIgnore({ onSerialization: false }) // sent, but never taken from a client
  creditLimit = 0;
}
// #endregion remote-class

// #region null-as-nan
@RemoteClass('com.example.Product', { nullAsNaN: ['id', 'weight'] })
export class Product {
  id: number | null = null;
  weight: number | null = null;
  name: string | null = null;
}
// #endregion null-as-nan
