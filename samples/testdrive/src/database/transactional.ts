import { Around, Component, type MethodAdvice, type MethodInvocation } from 'flexwire';
import { Database } from './database.js';

@Component()
export class TransactionAdvice implements MethodAdvice {
  constructor(private readonly database: Database) {}

  invoke({ proceed }: MethodInvocation): Promise<unknown> {
    return this.database.transaction(() => proceed());
  }
}

/** Runs an async method in one transaction, which is rolled back if the method throws. */
export const Transactional = (): MethodDecorator => Around(TransactionAdvice);
