// The files of a project that has installed Flexwire.

const CORE = '{ RemotingDestination, ArrayCollection, createContext, createMessageBroker, flexMiddleware }';
const MODULES = {
  '{ once }': 'node:events',
  express: 'express',
  [CORE]: 'flexwire',
  '{ connect }': 'flexwire/client',
  '{ ArrayCollection as CodecCollection }': 'flexwire/codec',
};

const IMPORTS = Object.entries(MODULES).map(([names, from]) => `import ${names} from '${from}';`);
const REQUIRES = Object.entries(MODULES).map(
  ([names, from]) => `const ${names.replace(' as ', ': ')} = require('${from}');`,
);

const GREET = `
async function greet() {
  class Greeter { greet(name) { return ArrayCollection.from(['Hello', name]); } }
  RemotingDestination()(Greeter);
  const context = await createContext({ beans: [Greeter] });
  const server = express().use('/messagebroker', flexMiddleware(await createMessageBroker(context))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = await connect('http://127.0.0.1:' + server.address().port + '/messagebroker/amf');
  const words = await client.call('greeter', 'greet', 'Ada');
  await client.close();
  await context.close();
  server.close();
  // Every entry point has the same classes.
  return words instanceof CodecCollection && CodecCollection === ArrayCollection ? words.join(' ') : 'two copies';
}`;

export const GREETING = 'Hello Ada';

/** Each add-on that needs a driver, with the first use that loads it. */
export const DRIVERS = {
  'flexwire/console': {
    driver: '@opentelemetry/api',
    use: 'instrumentBroker(await createMessageBroker(await createContext({ beans: [] })))',
  },
  'flexwire/redis': { driver: 'ioredis', use: "redisStore({ url: 'redis://127.0.0.1:9' })" },
  'flexwire/ruffle': { driver: '@ruffle-rs/ruffle', use: "ruffleMiddleware({ swf: 'movie.swf' })" },
};

function typedUse(entryPoints) {
  return `${entryPoints.map((name, index) => `export * as entry${index} from '${name}';`).join('\n')}
import { ArrayCollection, Include, RemotingDestination, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';
import express from 'express';

@RemotingDestination()
class Greeter {
  @Include() greet(name: string): ArrayCollection<string> { return ArrayCollection.from([name]); }
}

export async function main(): Promise<string> {
  const context = await createContext({ beans: [Greeter] });
  express().use(flexMiddleware(await createMessageBroker(context)));
  // @ts-expect-error This would pass if the types had turned into any.
  await createMessageBroker(context, { requireInclude: 'yes' });
  // @ts-expect-error Likewise.
  ArrayCollection.from([1]).push('a');
  return (await (await connect('http://127.0.0.1/')).remoteObject<Greeter>('greeter').greet('Ada'))[0];
}
`;
}

function tsconfig(module, moduleResolution, files) {
  const strictness = { strict: true, skipLibCheck: false, noEmit: true, experimentalDecorators: true };
  return JSON.stringify({
    compilerOptions: { ...strictness, target: 'es2023', lib: ['es2023'], module, moduleResolution },
    files,
  });
}

export function consumerFiles(entryPoints) {
  return {
    'package.json': JSON.stringify({ name: 'consumer', private: true }),
    'movie.swf': 'FWS',
    'value.hex': '0607416461',
    'import.mjs': [...IMPORTS, GREET, 'console.log(await greet());'].join('\n'),
    'require.cjs': [...REQUIRES, GREET, 'greet().then(console.log);'].join('\n'),
    'greet.test.js': [
      ...REQUIRES,
      GREET,
      `test('greets', async () => expect(await greet()).toBe('${GREETING}'), 120000);`,
    ].join('\n'),
    'typed.mts': typedUse(entryPoints),
    'typed.cts': typedUse(entryPoints),
    'typed.ts': typedUse(entryPoints),
    'tsconfig.nodenext.json': tsconfig('nodenext', 'nodenext', ['typed.mts', 'typed.cts']),
    'tsconfig.bundler.json': tsconfig('esnext', 'bundler', ['typed.ts']),
  };
}
