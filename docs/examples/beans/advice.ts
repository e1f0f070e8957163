import {
  Around,
  BeanPostProcessor,
  Component,
  Service,
  type MethodAdvice,
  type MethodInvocation,
  type ProcessedBean,
} from 'flexwire';

// #region cacheable
@Component()
export class Cache implements MethodAdvice<string> {
  private readonly results = new Map<string, unknown>();

  invoke({ options: cacheName, args, proceed }: MethodInvocation<string>): unknown {
    const key = JSON.stringify([cacheName, args]);
    if (!this.results.has(key)) this.results.set(key, proceed());
    return this.results.get(key);
  }
}

export const Cacheable = (cacheName: string): MethodDecorator => Around(Cache, cacheName);

@Service()
export class Rates {
  lookups = 0;

  @Cacheable('rates')
  rate(currency: string): number {
    this.lookups++;
    return currency === 'EUR' ? 1.1 : 1;
  }
}
// #endregion cacheable

// #region processor
@BeanPostProcessor()
export class CallCounter implements BeanPostProcessor {
  calls = 0;

  postProcessAfterInitialization(bean: object, { advise }: ProcessedBean): void {
    if (!('search' in bean)) return;
    advise('search', ({ proceed }) => {
      this.calls++;
      return proceed();
    });
  }
}
// #endregion processor
