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
