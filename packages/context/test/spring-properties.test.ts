import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { Component, ConfigurationProperties, Value, type ContextOptions } from 'flexwire';
import { z } from 'zod';
import { folderWith, startupError, startWatched } from './support.js';

const file = (name: string, ...lines: string[]) => join(folderWith({ [name]: lines.join('\n') }), name);
const boot = (...lines: string[]) => file('application.properties', ...lines);

/** What `@Value` injects, followed by the warnings. */
async function injected(expression: string, options: ContextOptions, type?: any): Promise<unknown[]> {
  class Settings {
    @Value(expression, { type }) value: unknown;
  }
  const { context, warnings } = await startWatched({ beans: [Settings], ...options });
  return [context.get(Settings).value, ...warnings];
}

async function bound(shape: z.ZodRawShape, options: ContextOptions): Promise<unknown[]> {
  @ConfigurationProperties('my-app', z.object(shape))
  class Settings {}
  const { context, warnings } = await startWatched({ beans: [Settings], ...options });
  return [{ ...context.get(Settings) }, ...warnings];
}

describe('relaxed names', () => {
  const spellings = ['myApp.maxSize', 'my-app.max-size', 'my_app.max_size', 'myapp.maxsize', 'my-app.MaxSize'];

  it.each(spellings)('%s answers to every spelling, and binds to a schema', async (written) => {
    for (const properties of [boot(`${written}=5`), { [written]: '5' }]) {
      for (const asked of spellings) expect(await injected(`\${${asked}:1}`, { properties })).toEqual(['5']);
      expect(await bound({ maxSize: z.number().default(1) }, { properties })).toEqual([{ maxSize: 5 }]);
    }
  });

  it('lets the stronger source win whatever its spelling, and in one source the exact spelling', async () => {
    expect(await injected('${a.max-size}', { properties: [boot('a.max-size=1'), boot('a.maxSize=2')] })).toEqual(['2']);
    expect(await injected('${a.max-size}', { properties: boot('a.max-size=1', 'a.maxSize=2') })).toEqual(['1']);
  });

  it('does not take a property for the variable or the other spelling that it refers to', async () => {
    const properties = boot('port=${PORT:80}', 'a.maxSize=${a.max-size:5}');
    expect(await injected('${port} ${a.maxSize}', { properties })).toEqual(['80 5']);
  });

  it("keeps a record's keys as they are written", async () => {
    const properties = [
      boot('my-app.limits.user_a=1', 'my-app.limits[/api/v1.0]=2', 'my-app.limits.com.example=3'),
      boot('myApp.limits.usera=4', 'my-app.hosts[a.example].port=5'),
    ];
    const shape = {
      limits: z.record(z.string(), z.number()),
      hosts: z.record(z.string(), z.object({ port: z.number() })),
    };
    expect(await bound(shape, { properties })).toEqual([
      { limits: { user_a: 1, '/api/v1.0': 2, 'com.example': 3, usera: 4 }, hosts: { 'a.example': { port: 5 } } },
    ]);
  });

  it('warns of a misspelt key that a schema would drop', async () => {
    const properties = boot('my-app.maxSzie=4', 'my-app.unrelated=1');
    expect(await bound({ maxSize: z.number().default(1) }, { properties })).toEqual([
      { maxSize: 1 },
      'my-app.maxSzie is not in the schema for Settings. Did you mean "maxSize"?',
    ]);
  });
});

describe('indexed lists', () => {
  it.each<[string, () => ContextOptions]>([
    ['brackets', () => ({ properties: boot('my-app.ports[1]=${b:2}', 'myApp.ports[0]=1') })],
    ['dots', () => ({ properties: boot('my-app.ports.0=1', 'my-app.ports.1=2') })],
    ['empty brackets', () => ({ properties: boot('my-app.ports[]=1,2') })],
    [
      'variables',
      () => ({ environment: { MYAPP_PORTS_0: '1', MYAPP_PORTS_1: '2' }, properties: boot('my-app.ports=7,8,9') }),
    ],
    ['a .env file', () => ({ properties: file('.env', 'MY_APP_PORTS_0=1', 'MY_APP_PORTS_1=2') })],
    [
      'a later file',
      () => ({
        properties: [
          boot('my-app.ports[0]=7', 'my-app.ports[1]=8', 'my-app.ports[2]=9'),
          boot('my-app.ports[0]=1', 'my-app.ports[1]=2'),
        ],
      }),
    ],
    ['commas over brackets', () => ({ properties: boot('my-app.ports[0]=7'), environment: { MY_APP_PORTS: '1,2' } })],
  ])('are read whole from %s', async (_, options) => {
    expect(await injected('${my-app.ports:}', options(), [Number])).toEqual([[1, 2]]);
    expect(await bound({ ports: z.array(z.number()).default([]) }, options())).toEqual([{ ports: [1, 2] }]);
    expect(await bound({ ports: z.set(z.number()) }, options())).toEqual([{ ports: new Set([1, 2]) }]);
  });

  it.each<[string, () => ContextOptions]>([
    [
      'a file',
      () => ({
        properties: boot(
          'my-app.servers[0].max-size=1',
          'my-app.servers[0].tags[0]=a,b',
          'my-app.servers[1].maxSize=2',
        ),
      }),
    ],
    [
      'variables',
      () => ({
        environment: { MYAPP_SERVERS_0_MAXSIZE: '1', MYAPP_SERVERS_0_TAGS_0: 'a,b', MY_APP_SERVERS_1_MAX_SIZE: '2' },
      }),
    ],
    [
      'an array',
      () => ({ properties: { myApp: { servers: [{ 'max-size': '${one:1}', tags: ['a,b'] }, { maxSize: 2 }] } } }),
    ],
  ])('may hold objects, in %s', async (_, options) => {
    const servers = z.array(z.object({ maxSize: z.number(), tags: z.array(z.string()).optional() }));
    expect(await bound({ servers }, options())).toEqual([{ servers: [{ maxSize: 1, tags: ['a,b'] }, { maxSize: 2 }] }]);
    expect(await injected('${my-app.servers[1].max-size}', options(), Number)).toEqual([2]);
  });

  it('are found where no type is recorded, but never hide a plain value', async () => {
    expect(await injected('${a:none}', { properties: boot('a[0]=x', 'a[1]=y') })).toEqual([['x', 'y']]);
    const options = { properties: boot('db.host=one', 'codes.404=gone'), environment: { DB_HOST_0: 'two' } };
    expect(await injected('${db.host} ${codes:none}', options)).toEqual(['one none']);
  });

  it('are refused with a gap, which among variables is a warning', async () => {
    await expect(injected('${a:}', { properties: boot('a[0]=x', 'a[2]=y') }, Array)).rejects.toThrow(
      'CTX_INVALID_PROPERTY: a[2] is set, but a[1] is not.',
    );
    expect(await injected('${a}', { properties: boot('a=x'), environment: { A_1: 'y' } }, Array)).toEqual([
      ['x'],
      expect.stringContaining('A_1 is ignored, because A_0 is not set.'),
    ]);
  });
});

describe('documents', () => {
  const lines = [
    'db=local',
    '#---',
    'spring.config.activate.on-profile=prod & !eu',
    'db=us',
    '!---',
    'spring.config.activate.onProfile=eu, staging',
    'db=eu',
    '#---',
    'spring.profiles=old',
    'db=old',
    '#---',
    'always=yes',
  ];

  it.each([
    ['', 'local'],
    ['prod', 'us'],
    ['prod,eu', 'eu'],
    ['staging', 'eu'],
    ['old', 'old'],
  ])('hold under the profiles "%s"', async (profiles, db) => {
    expect(await injected('${db} ${always}', { properties: boot(...lines), profiles })).toEqual([`${db} yes`]);
  });

  it('follow the profiles that the first document or the environment activates', async () => {
    const properties = boot('spring.profiles.active=prod', ...lines);
    expect(await injected('${db}', { properties })).toEqual(['us']);
    expect(await injected('${db}', { properties, environment: { SPRING_PROFILES_ACTIVE: 'eu' } })).toEqual(['eu']);
    expect(await injected('${db}', { properties, environment: { FLEXWIRE_PROFILES: 'old' } })).toEqual(['old']);
  });

  it('are not divided by a banner', async () => {
    const properties = boot(
      'db=local',
      '#---',
      'spring.config.activate.on-profile=prod',
      '#---',
      '# Database',
      '#---',
      'db=us',
    );
    expect(await injected('${db}', { properties })).toEqual(['local']);
  });

  it.each(['# ---', '#----', ' #---', '---', '#---\n# Production'])(
    'may start at %j, with a warning',
    async (separator) => {
      const properties = boot('db=local', separator, 'spring.config.activate.on-profile=prod', 'db=us');
      expect(await injected('${db}', { properties })).toEqual([
        'local',
        expect.stringContaining('line 2 is taken to start'),
      ]);
    },
  );

  it.each([
    [['#---', 'spring.config.activate.on-cloud-platform=kubernetes', 'db=k8s'], 'line 2 of .* is left out'],
    [['#---', 'spring.config.activate.on-profiles=prod', 'db=us'], 'on-profiles is not understood'],
    [['#---', 'spring.config.activate.on-profile=a', 'spring.profiles.active=a'], 'Move that to the first document'],
    [['spring.config.import=more.properties'], 'spring.config.import in .* is ignored'],
    [['spring.profiles.group.prod[0]=eu'], 'spring.profiles.group in .* is ignored'],
    [['spring.profiles.include=eu'], 'spring.profiles.include in .* is ignored'],
  ])('warn of what is not honoured: %j', async (rest, warning) => {
    expect(await injected('${db}', { properties: boot('db=local', ...rest) })).toEqual([
      'local',
      expect.stringMatching(warning),
    ]);
  });

  it("warn of a profile's own file that is not listed", async () => {
    const folder = folderWith({ 'app.properties': 'db=local', 'app-prod.properties': 'db=us' });
    const [common, prod] = ['app', 'app-prod'].map((name) => join(folder, `${name}.properties`));
    expect(await injected('${db}', { properties: common, profiles: 'prod' })).toEqual([
      'local',
      expect.stringContaining('app-prod.properties is not read'),
    ]);
    expect(await injected('${db}', { properties: [common, prod], profiles: 'prod' })).toEqual(['us']);
  });
});

describe("Spring's locations", () => {
  it('reads file:, and explains classpath:', async () => {
    const path = boot('a=1');
    for (const properties of [`optional:file:${path}`, pathToFileURL(path).href]) {
      expect(await injected('${a}', { properties })).toEqual(['1']);
    }
    expect(await startupError({ properties: 'classpath:a.properties' })).toContain('There is no class path');
    expect(await injected('x', { properties: 'optional:classpath:a.properties' })).toEqual([
      'x',
      expect.stringContaining('There is no class path'),
    ]);
  });
});

describe('defaults', () => {
  // What sh prints for the same line.
  it.each([
    ['${SET:-d} ${EMPTY:-d} ${UNSET:-d}', 'v d d'],
    ['${SET-d} [${EMPTY-d}] ${UNSET-d}', 'v [] d'],
    ['${SET:+d} [${EMPTY:+d}] [${UNSET:+d}] ${EMPTY+d}', 'd [] [] d'],
    ['${SET:=d} ${UNSET:=d} ${SET:?gone}', 'v d v'],
    ['${UNSET:-${EMPTY:-http://x:1}}', 'http://x:1'],
    ['${UNSET:--1} [${UNSET:-}]', '-1 []'],
    ['${K:-own}', 'own'],
  ])("are a shell's in a .env file: %s", async (text, value) => {
    const options = { properties: file('.env', `K="${text}"`), environment: { SET: 'v', EMPTY: '' } };
    expect(await injected('${k}', options)).toEqual([value]);
  });

  it("keep Spring's form, dashed keys and quoted text in a .env file", async () => {
    const properties = [{ 'pool-size': 4 }, file('.env', 'a_b=${UNSET:d} ${pool-size}', "C='${UNSET:-d} $HOME'")];
    expect(await injected('${a.b} ${c}', { properties })).toEqual(['d 4 ${UNSET:-d} $HOME']);
  });

  it('let a .env file demand a variable, and warn of a bare $NAME', async () => {
    await expect(injected('${k}', { properties: file('.env', 'K=${DB:?set it}') })).rejects.toThrow('"DB" is not set');
    expect(await injected('${k}', { properties: file('.env', 'K=$HOME/x') })).toEqual([
      '$HOME/x',
      expect.stringContaining('line 1: a $NAME in the value of K is kept'),
    ]);
  });

  it("are Spring's elsewhere, with a warning where the dash looks like a shell's", async () => {
    expect(await injected('${TIMEOUT:-1} ${offset:-10} ${flag:--x}', {})).toEqual(['-1 -10 --x']);
    const warning = expect.stringContaining('starts with a dash');
    expect(await injected('${db.host:-localhost}', {})).toEqual(['-localhost', warning]);
    expect(await injected('${a}', { properties: boot('a=${MAX_POOL:-10}') })).toEqual(['-10', warning]);
  });

  it('may be #{null}', async () => {
    expect(await injected('${a:#{null}}', {}, String)).toEqual([null]);
    expect(await injected('${a:#{null}}', { properties: { a: '1' } }, Number)).toEqual([1]);
  });
});

describe('profile expressions', () => {
  async function outcome(profile: string | string[], profiles: string[]): Promise<unknown[]> {
    @Component({ profile })
    class Audit {}
    const { context, warnings } = await startWatched({ beans: [Audit], profiles });
    return [context.has(Audit), ...warnings];
  }

  it('mean what the same boolean expression means', async () => {
    type Term = { text: string; holds(active: string[]): boolean };
    const { term } = fc.letrec<{ term: Term }>((tie) => ({
      term: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('a', 'b', 'eu-west').map((text): Term => ({ text, holds: (active) => active.includes(text) })),
        tie('term').map(({ text, holds }): Term => ({ text: `!${text}`, holds: (active) => !holds(active) })),
        fc
          .tuple(fc.constantFrom('&', ' & ', '|', ' || '), fc.array(tie('term'), { minLength: 1, maxLength: 3 }))
          .map(([operator, terms]): Term => ({
            text: `(${terms.map(({ text }) => text).join(operator)})`,
            holds: (active) => terms[operator.includes('&') ? 'every' : 'some'](({ holds }) => holds(active)),
          })),
      ),
    }));
    await fc.assert(
      fc.asyncProperty(term, fc.subarray(['a', 'b', 'eu-west']), async ({ text, holds }, active) => {
        expect(await outcome(text, active)).toEqual([holds(active)]);
      }),
      { seed: 5, numRuns: 200 },
    );
  });

  it.each<[string | string[], string[], boolean]>([
    ['prod & eu', ['prod', 'eu'], true],
    ['prod & eu', ['prod'], false],
    ['dev, test', ['test'], true],
    [['a & b', 'c'], ['c'], true],
    ['default | dev', [], true],
    ['!default', ['dev'], true],
  ])('%j under %j is %s', async (profile, active, expected) => {
    expect(await outcome(profile, active)).toEqual([expected]);
  });

  it.each(['a & b | c', 'a &', '(a', 'a)', '!', 'a !b', '()'])('refuse %j', async (profile) => {
    await expect(outcome(profile, ['a'])).rejects.toThrow(
      `CTX_INVALID_PROFILE: Audit has the malformed profile "${profile}"`,
    );
  });

  it.each([
    ['Prod', ['prod'], 'Case matters'],
    ['prod and eu', ['prod', 'eu'], 'as the name of one profile'],
    ['', ['prod'], 'an empty profile'],
    ['prod', ['!dev'], '"!dev" is activated as the name of one profile'],
  ])('warn of %j under %j', async (profile, active, warning) => {
    expect(await outcome(profile, active)).toEqual([false, expect.stringContaining(warning)]);
  });
});
