import { Include, RemoteClass, RemotingDestination, Service } from 'flexwire';

@RemoteClass('com.example.Quote') // The alias of the client's value object.
export class Quote {
  product = '';
  total = 0;
}

@Service()
@RemotingDestination()
export class QuoteService {
  @Include()
  quote(product: string, quantity: number): Quote {
    return Object.assign(new Quote(), { product, total: quantity * 4.5 });
  }
}
