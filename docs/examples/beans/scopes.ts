import { AsyncLocalStorage } from 'node:async_hooks';
import { createContext, Scope, Service } from 'flexwire';

// #region custom
@Scope('tenant')
class Usage {
  calls = 0;
}

@Service()
class Meter {
  constructor(private readonly usage: Usage) {} // a proxy for the current tenant's Usage

  count(): number {
    return ++this.usage.calls;
  }
}

export async function main(): Promise<number[]> {
  const tenant = new AsyncLocalStorage<string>();
  const context = await createContext({ beans: [Usage, Meter], scopes: { tenant: () => tenant.getStore() } });
  const counts = ['acme', 'acme', 'initech'].map((id) => tenant.run(id, () => context.get(Meter).count()));
  await context.destroyScope('tenant', 'acme');
  return counts; // 1, 2, 1
}
// #endregion custom
