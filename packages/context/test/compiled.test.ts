// Real files, as each compiler writes them, run by Node against the built package.
import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import ts from 'typescript';
import { folderWith } from './support.js';

type Compiler = (source: string) => string;

const withTsc =
  (module: ts.ModuleKind): Compiler =>
  (source) =>
    ts.transpileModule(source, {
      compilerOptions: {
        module,
        target: ts.ScriptTarget.ES2022,
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      },
    }).outputText;
const withEsbuild =
  (experimentalDecorators: boolean): Compiler =>
  (source) =>
    transformSync(source, {
      loader: 'ts',
      format: 'cjs',
      target: 'es2022',
      tsconfigRaw: { compilerOptions: { experimentalDecorators } },
    }).code;
const tsc = withTsc(ts.ModuleKind.CommonJS);

/** Runs `main` and returns what it printed, or the error that ended it. */
async function run(compile: Compiler, sources: Record<string, string>, type = 'commonjs'): Promise<string> {
  const header = "import { Bean, createContext, Inject, InjectionToken, Service, Value } from 'flexwire';";
  const files = Object.entries(sources).map(([name, source]) => [`${name}.js`, compile(header + source)]);
  const folder = folderWith({ ...Object.fromEntries(files), 'package.json': JSON.stringify({ type }) });
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(join(__dirname, '../../..'), join(folder, 'node_modules/flexwire'), 'junction');
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ['main.js'], { cwd: folder }).catch(
    (error) => error,
  );
  return stdout.trim() || (/CTX_\w+: .*/.exec(stderr)?.[0] ?? stderr);
}

describe('without decorator metadata', () => {
  it('works with explicit tokens', async () => {
    const main = `
      const RATE = new InjectionToken<number>('rate');
      class Store { name = 'store'; }
      @Service() class Config { @Bean({ provide: RATE }) rate(@Value('2', { type: Number }) base: number) { return base + 1; }
                                @Bean() store() { return new Store(); } }
      @Service() class Shop {
        @Inject(RATE) rate!: number;
        @Value('\${open:true}') open = false;
        constructor(@Inject(Store) readonly store: Store, @Value('\${city:Bern}') readonly city: string) {}
      }
      createContext({ beans: [Shop, Config] }).then((context) => console.log(JSON.stringify(context.get(Shop))));`;
    expect(JSON.parse(await run(withEsbuild(true), { main }))).toEqual({
      store: { name: 'store' },
      city: 'Bern',
      rate: 3,
      open: true,
    });
  });

  it.each(['constructor(store: Store) {}', '@Inject() store!: Store;'])(
    'names esbuild as the cause for %s',
    async (member) => {
      const main = `class Store {} @Service() class Shop { ${member} } createContext({ beans: [Shop, Store] });`;
      expect(await run(withEsbuild(true), { main })).toMatch(
        /^CTX_NO_METADATA: .*store.*esbuild and tsx.*@Inject\(SomeClass\)/,
      );
    },
  );

  it('names standard decorators as the cause', async () => {
    expect(await run(withEsbuild(false), { main: '@Service() class Shop {}' })).toMatch(
      /^CTX_STANDARD_DECORATORS: @Service on Shop.*experimentalDecorators/,
    );
  });
});

describe('with a circular import', () => {
  const files = (parameter: string) => ({
    hen: "import { Egg } from './egg.js'; @Service() export class Hen { constructor(readonly egg: Egg) {} }",
    egg: `import { Hen } from './hen.js'; @Service() export class Egg { constructor(${parameter} readonly hen: Hen) {} }`,
    main: `import { Hen } from './hen.js'; import { Egg } from './egg.js';
           createContext({ beans: [Hen, Egg] }).then((context) => console.log(context.get(Egg).hen instanceof Hen));`,
  });

  it.each(['', '@Inject(Hen)'])('names it as the cause: "%s"', async (parameter) => {
    expect(await run(tsc, files(parameter))).toMatch(
      /parameter 1 \(hen\) of Egg's constructor.*A circular import leaves a class undefined/,
    );
  });

  it('works once the look-up is deferred', async () => {
    expect(await run(tsc, files('@Inject(() => Hen, { lazy: true })'))).toBe('true');
  });
});

describe('scan', () => {
  const app = {
    'app/base': 'export class Job {} export const notAClass = () => {};',
    'app/shop': '@Service() export class Shop {}',
    'app/index': "export * from './shop.js';",
    'app/jobs/nightly': "import { Job } from '../base.js'; @Service() export default class Nightly extends Job {}",
    'app/web/page': '@Service() export class Page {}',
    'app/shop.test': "throw new Error('a test');",
    'app/node_modules/library': "throw new Error('a library');",
  };
  const names =
    'const names = async (options: object) => (await createContext(options)).describeBeans().map((bean) => bean.name).join();';

  it('finds exported components, and filters them by glob, regular expression and class', async () => {
    const main = `import { Job } from './app/base.js'; import { Shop } from './app/shop.js'; ${names}
      const filters = [{}, { exclude: 'web' }, { include: '**/jobs/*.js' }, { exclude: [/^jobs/g, Shop] }, { include: [Job, 'p?ge.*'] }];
      Promise.all(filters.map((filter) => names({ scan: { path: 'app', ...filter } }))).then((all) => console.log(all.join(' | ')));`;
    expect(await run(tsc, { ...app, main })).toBe('shop,nightly,page | shop,nightly | nightly | page | nightly,page');
  });

  it('loads ES modules, also beside an entry point that is awaiting the scan', async () => {
    const main = `import { Shop } from './app/shop.js'; ${names}
      console.log(await names({ beans: [Shop], scan: new URL('.', import.meta.url) }));`;
    const slow = 'await 0; @Service() export class Slow {}';
    expect(await run(withTsc(ts.ModuleKind.ES2022), { ...app, slow, main }, 'module')).toBe('shop,nightly,page,slow');
  });

  it('stops when a parent and a child scan the same folder', async () => {
    const main =
      "createContext({ scan: 'app' }).then((parent) => createContext({ name: 'web', parent, scan: 'app/web' }));";
    expect(await run(tsc, { ...app, main })).toMatch(
      /^CTX_DUPLICATE_BEAN: Page is a bean of both context "root" and its descendant "web"/,
    );
  });

  it('names a missing folder, and a file that fails to load', async () => {
    expect(await run(tsc, { main: "createContext({ scan: 'absent' });" })).toMatch(
      /^CTX_SCAN_FAILED: The folder .*absent cannot/,
    );
    const sources = { 'app/bad': "throw new Error('boom');", main: "createContext({ scan: 'app' });" };
    expect(await run(tsc, sources)).toMatch(/^CTX_SCAN_FAILED: .*bad.js could not be loaded: boom/);
  });
});
