import { types } from 'node:util';
import {
  ArrayCollection,
  FlexContext,
  MessageException,
  MessageTemplate,
  Service,
  type UserDetails,
  UserDetailsService,
  hashPassword,
} from 'flexwire';
import { Person, Product } from './model.js';

const PRODUCT_COUNT = 10_000;

/** Any decorator makes the compiler record a method's parameter types, toward which its arguments are converted. */
const Typed = (): MethodDecorator => () => {};

function product(id: number): Product {
  return Object.assign(new Product(), {
    productId: id,
    name: `Product ${id}`,
    description: `Description of product ${id}: a dependable everyday item, tested and ready to ship.`,
    image: `product${id}.png`,
    category: `Category ${id % 10}`,
    price: id + 0.25,
    qtyInStock: (id * 7) % 100,
  });
}

@Service()
export class Bench {
  readonly #products = Array.from({ length: PRODUCT_COUNT }, (_, index) => product(index + 1));

  echo(value: unknown): unknown {
    return value;
  }

  products(count: number): ArrayCollection<Product> {
    return ArrayCollection.from(this.#products.slice(0, Math.max(0, count)));
  }
}

export class Counter {
  count = 0;

  next(): number {
    return ++this.count;
  }
}

@Service()
export class Probe {
  constructor(private readonly messages: MessageTemplate) {}

  echo(value: unknown): unknown {
    return value;
  }

  pair(a: unknown, b: unknown): unknown[] {
    return [a, b];
  }

  @Typed()
  add(a: number, b: number): number {
    return a + b;
  }

  nothing(): void {}

  secret(): string {
    return 'secret';
  }

  describe(value: unknown): string {
    if (value == null) return 'null';
    if (typeof value === 'boolean') return `boolean ${value}`;
    if (typeof value === 'number') return `number ${Math.floor(value)}`;
    if (typeof value === 'string') return `string ${value.length}`;
    if (types.isDate(value)) return `date ${value.getTime()}`;
    if (Buffer.isBuffer(value)) return `bytes ${value.length}`;
    if (Array.isArray(value)) return `list ${value.length}`;
    if (value instanceof Person) return `person ${value.name}`;
    return `object ${value instanceof Map ? value.size : Object.keys(value).length}`;
  }

  @Typed()
  birthday(person: Person): Person {
    person.age++;
    return person;
  }

  sample(): object {
    const ann = Object.assign(new Person(), { name: 'Ann', age: 36, born: new Date(1e12) });
    const ben = Object.assign(new Person(), { name: 'Ben', age: 41, friend: ann });
    ann.friend = ben;
    return {
      array: [1, 'two', null],
      collection: ArrayCollection.from([ann, ben]),
      bytes: Buffer.from([0x00, 0x7f, 0x80, 0xff]),
      big: 2 ** 32,
      none: null,
    };
  }

  fail(message: string): never {
    throw new Error(message);
  }

  failWith(code: string, message: string, detail: string, extendedData: unknown): never {
    throw new MessageException(message, { code, detail, extendedData });
  }

  whoami(): string | null {
    return FlexContext.user?.name ?? null;
  }

  flexClientId(): string | undefined {
    return FlexContext.client?.id;
  }

  push(destination: string, body: unknown, headers: Record<string, unknown> | null): Promise<void> {
    return this.messages.send(destination, body, { headers: headers ?? {} });
  }
}

const USERS = new Map([
  ['alice', { password: 'wonderland', authorities: ['ROLE_USER'] }],
  ['boss', { password: 'topsecret', authorities: ['ROLE_ADMIN', 'ROLE_USER'] }],
  ['guest', { password: 'guest', authorities: ['ROLE_GUEST'] }],
  ['colon', { password: 'a:b:c', authorities: ['ROLE_USER'] }],
  ['zoë', { password: 'päss€密', authorities: ['ROLE_USER'] }],
]);

@UserDetailsService()
export class Users implements UserDetailsService {
  /** Made at first use, so that a server that only takes load starts at once. */
  readonly #hashes = new Map<string, Promise<string>>();

  async loadUserByUsername(name: string): Promise<UserDetails | undefined> {
    const user = USERS.get(name);
    if (!user) return undefined;
    if (!this.#hashes.has(name)) this.#hashes.set(name, hashPassword(user.password));
    return { name, authorities: user.authorities, passwordHash: await this.#hashes.get(name)! };
  }
}
