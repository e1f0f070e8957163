// #region service
import { Args, Include, RemotingDestination, Service } from 'flexwire';
import { z } from 'zod';

@Service()
@RemotingDestination() // Its id is the bean's name, "helloWorldService".
export class HelloWorldService {
  @Include()
  @Args(z.string().max(100))
  sayHello(name: string): string {
    return `Hello, ${name}!`;
  }
}
// #endregion service
