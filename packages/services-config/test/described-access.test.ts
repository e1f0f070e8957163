// Generated applications, in which what describe() shows is compared with what becomes of real calls.
import fc from 'fast-check';
import {
  type BrokerDescription,
  RemotingDestination,
  Secured,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { brokerOptions } from 'flexwire/services-config';
import { Wire, remoting as call } from '../../message-broker/test/support/wire.js';
import { channel, destination, listen, read, remoting, securedBy, xml } from './support.js';

const METHODS = ['list', 'wipe'] as const;
const CHANNELS = ['amf', 'inner'];
const USERS = [undefined, 'none', 'A', 'B', 'C', 'A+B', 'A+C', 'B+C', 'A+B+C'];
const IDS = ['own', 'second', 'sources', 'factory', 'object', 'xml'];

const maybe = <T>(value: fc.Arbitrary<T>, oneIn = 2) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: oneIn - 1 }, { arbitrary: value, weight: 1 });
const method = fc.constantFrom(...METHODS);
const rule = fc.constantFrom<string[]>(
  ['A'],
  ['B'],
  ['C'],
  ['A', 'B'],
  [],
  ['IS_AUTHENTICATED_FULLY'],
  ['IS_AUTHENTICATED_ANONYMOUSLY'],
);
const restrictions = fc.record({
  security: maybe(rule, 3),
  methodSecurity: maybe(fc.dictionary(fc.constantFrom('wipe', 'l*', '*'), rule, { maxKeys: 2 }), 3),
  includeMethods: maybe(fc.subarray([...METHODS], { minLength: 1 }), 6),
  excludeMethods: maybe(fc.tuple(method), 6),
  channels: maybe(fc.constant(['inner']), 6),
});
const layer = fc.record({
  kind: fc.constantFrom('subclass', 'override', 'calls super', 'wraps methods', 'proxy'),
  classRule: maybe(rule, 3),
  methodRule: maybe(rule, 3),
});
const constraint = maybe(fc.constantFrom('A', 'B'));
const application = fc.record({
  classRule: maybe(rule),
  methodRule: maybe(rule),
  declared: maybe(restrictions),
  layers: fc.array(layer, { maxLength: 3 }),
  registration: fc.constantFrom('listed', 'replaces', 'made'),
  second: restrictions,
  sources: restrictions,
  factory: restrictions,
  xml: fc.record({ own: constraint, other: constraint, method: constraint }),
  rules: fc.array(
    fc.record({
      destination: maybe(fc.constantFrom('own', 's*', 'factory')),
      method: maybe(fc.constantFrom('wipe', 'L*')),
      channel: maybe(fc.constant('inner'), 3),
      access: rule,
    }),
    { maxLength: 2 },
  ),
});
type Application = typeof application extends fc.Arbitrary<infer T> ? T : never;

function secure(type: any, { classRule, methodRule }: { classRule?: string[]; methodRule?: string[] }) {
  const descriptor = Object.getOwnPropertyDescriptor(type.prototype, 'wipe');
  if (methodRule && descriptor) Secured(...methodRule)(type.prototype, 'wipe', descriptor);
  if (classRule) Secured(...classRule)(type);
  return type;
}

const LAYERS: Record<string, (Base: any) => any> = {
  subclass: (Base) => class Sub extends Base {},
  override: (Base) =>
    class Sub extends Base {
      wipe() {
        return 'done';
      }
    },
  'calls super': (Base) =>
    class Sub extends Base {
      wipe() {
        return super.wipe();
      }
    },
  // As a cache does, it answers without calling the method.
  'wraps methods': (Base) => {
    const Wrapper = class extends Base {};
    for (const name of METHODS) Wrapper.prototype[name] = () => 'done';
    return Wrapper;
  },
  proxy: (Base) => new Proxy(Base, {}),
};

async function start(app: Application) {
  class Base {
    list() {
      return 'done';
    }
    wipe() {
      return 'done';
    }
  }
  secure(Base, app);
  if (app.declared) RemotingDestination({ id: 'own', ...app.declared })(Base);
  const Last = app.layers.reduce((type, next) => secure(LAYERS[next.kind](type), next), Base as any);
  const beans = {
    listed: [{ name: 'shop', useClass: Last }],
    replaces: [
      { name: 'shop', useClass: Base },
      { name: 'shop', useClass: Last, override: true },
    ],
    made: [{ name: 'shop', useFactory: () => new Last() }],
  }[app.registration];
  const context = await createContext({ beans });

  const guarded = (id?: string) => (id ? securedBy(id) : '');
  const source = '<source>shop</source><scope>application</scope>';
  const methods = `<include-methods><method name="list"/><method name="wipe" security-constraint="${app.xml.method}"/></include-methods>`;
  const config = xml({
    security: ['A', 'B']
      .map((role) => `<security-constraint id="${role}"><roles><role>${role}</role></roles></security-constraint>`)
      .join(''),
    channels: CHANNELS.map((id) => channel(id)).join(''),
    services: remoting(
      destination('own', source, guarded(app.xml.own)) +
        destination('xml', source + (app.xml.method ? methods : ''), guarded(app.xml.other)),
    ),
  });
  const hostUser = ({ headers: { roles } }: any) => roles && { name: roles, authorities: roles.split('+') };
  const options = brokerOptions(read(config), context, {
    security: { hostUser, rules: app.rules },
    remotingDestinations: [
      { id: 'second', bean: 'shop', ...app.second },
      { id: 'sources', sources: { allow: ['sh*'] }, ...app.sources },
      { id: 'factory', factory: { lookup: () => new Last() }, ...app.factory },
      { id: 'object', bean: new Last() },
    ],
  });
  return { context, broker: await createMessageBroker(context, options) };
}

const holds = (roles: string[], user?: string) =>
  roles.includes('IS_AUTHENTICATED_ANONYMOUSLY') ||
  (user !== undefined && (!roles.length || roles.some((role) => /^IS_/.test(role) || user.split('+').includes(role))));

function isShownOpen(shown: BrokerDescription, user: string | undefined, via: string, id: string, name: string) {
  const { channels, access, operations } = shown.destinations.find((item) => item.id === id)!;
  const operation = operations.find((item) => item.name === (id === 'sources' ? `shop:${name}` : name));
  if (!operation || !channels.includes(via) || operation.channels?.includes(via) === false) return false;
  return [...shown.channels.find((item) => item.id === via)!.access, ...access, ...operation.access].every((words) => {
    const [, roles, only = via] = /^(.*?)(?: \(on (.*)\))?$/.exec(words)!;
    return only !== via || holds(roles === 'any user' ? [] : roles.split(' or '), user);
  });
}

/** What the decorator allows at most, whichever way a call takes. */
function isDeclaredOpen({ declared }: Application, user: string | undefined, name: (typeof METHODS)[number]) {
  const { security, methodSecurity = {}, includeMethods = METHODS, excludeMethods = [] } = declared ?? {};
  const ofMethod = Object.entries(methodSecurity).filter(([pattern]) => name.startsWith(pattern.replace('*', '')));
  const rules = [...(security ? [security] : []), ...ofMethod.map(([, roles]) => roles)];
  const isListed = includeMethods.includes(name) && !(excludeMethods as string[]).includes(name);
  return isListed && rules.every((roles) => holds(roles, user));
}

it('enforces what describe() shows, and what a class declares, on every way to the class', async () => {
  let serve: ReturnType<typeof flexMiddleware>;
  const origin = await listen((request, response) => serve(request, response));
  const tally = { open: 0, shut: 0 };
  const cases = IDS.flatMap((id) => METHODS.map((name) => ({ id, name })));
  const property = fc.asyncProperty(application, async (app) => {
    const { context, broker } = await start(app);
    serve = flexMiddleware(broker);
    const results = [];
    for (const user of USERS) {
      for (const via of CHANNELS) {
        const client = new Wire(`${origin}/messagebroker/${via}`);
        if (user) client.headers = { roles: user };
        const messages = cases.map(({ id, name }) => Object.assign(call(id, name), { source: 'shop' }));
        const replies = await client.batch(messages);
        results.push(...cases.map((item, index) => ({ ...item, user, via, open: replies[index].body === 'done' })));
      }
    }
    // A factory's class is known once it has been called.
    const shown = broker.describe();
    await context.close();
    for (const { open } of results) tally[open ? 'open' : 'shut']++;
    expect(results.filter((it) => it.open !== isShownOpen(shown, it.user, it.via, it.id, it.name))).toEqual([]);
    expect(results.filter((it) => it.open && !isDeclaredOpen(app, it.user, it.name))).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  expect(Math.min(tally.open, tally.shut)).toBeGreaterThan(1000);
}, 120_000);
