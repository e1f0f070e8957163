import { Service, createContext } from 'flexwire';
import { folderWith } from './support.js';

@Service()
class Store {}

const WRAPPERS: Record<string, (type: any) => any> = {
  'a subclass without a name': (type) => class extends type {},
  'a subclass of the same name': (type) => Object.defineProperty(class extends type {}, 'name', { value: type.name }),
  'a proxy': (type) => new Proxy(type, {}),
  'a function with its prototype': (type) => {
    function Logged(...args: unknown[]) {
      return new type(...args);
    }
    Logged.prototype = type.prototype;
    return Logged;
  },
};

/** Scans a folder whose one module has these exports. */
async function scanned(exports: object) {
  Object.assign(globalThis, { wrappedExports: exports });
  const scan = folderWith({ 'beans.js': 'module.exports = globalThis.wrappedExports;' });
  return createContext({ scan, beans: [Store] });
}

describe('a class that a decorator wraps', () => {
  it.each(Object.keys(WRAPPERS))('in %s keeps its name, its dependencies and its place in a scan', async (kind) => {
    @Service('office')
    class Office {
      constructor(readonly store: Store) {}
    }
    const Wrapped = WRAPPERS[kind](Office);
    for (const context of [await createContext({ beans: [Store, Wrapped] }), await scanned({ default: Wrapped })]) {
      expect(context.get<Office>('office').store).toBe(context.get(Store));
    }
  });

  @Service()
  class Shop {}
  class Logged extends Shop {}
  const names = async (exports: object) => (await scanned(exports)).describeBeans().map(({ name }) => name);

  it('in a subclass with another name is known by the name under which it is exported', async () => {
    expect(await names({ Shop: class Traced extends Shop {} })).toEqual(['store', 'shop']);
    expect(await names({ Logged })).toEqual(['store']);
  });

  it('is found once if its wrapper is exported beside it', async () => {
    expect(await names({ Shop, other: WRAPPERS['a proxy'](Shop) })).toEqual(['store', 'shop']);
  });
});
