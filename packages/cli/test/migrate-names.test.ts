// A class file, an archive or a movie may hold any text as a name. None may become code, or leave the output folder.
import path from 'node:path';
import fc from 'fast-check';
import { aliasOf } from 'flexwire/codec';
import ts from 'typescript';
import { afterTest } from '../../../test/cleanup.js';
import { migrateProject } from '../src/migrate/project/project-files.js';
import { folderWith, linkModules, tsc } from './support.js';
import { TSCONFIG } from '../src/scaffold/templates.js';

jest.setTimeout(600_000);

const AWKWARD = [
  ...["'); canary(); ('", "' + canary() + '", '*/ canary(); /*', '\ncanary();', '\u2028canary();', '`${canary()}`'],
  ...['\\', '${x}', '@ts-expect-error', '../../up', '..\\up', '/root', 'C:', 'con', 'NUL.png', 'a.', '\0', '\ud800'],
  ...['item', 'Item', 'ITEM', 'a.Item', 'b.Item', 'a.Item$Item', 'Item2', 'index', 'users', '订单', 'ação', '1st', '1'],
  ...['class', 'delete', 'arguments', 'await', 'undefined', 'static', 'async', 'get', 'this', 'type', 'NaN', 'then'],
  ...[
    'constructor',
    '__proto__',
    'prototype',
    'toString',
    'readExternal',
    'Object',
    'Date',
    'Error',
    'Record',
    'Service',
  ],
  ...['NotPorted', 'ArrayCollection', 'DSK', 'flex.messaging.io.ArrayCollection', 'IS_AUTHENTICATED_ANONYMOUSLY', '*'],
];
const word = fc.constantFrom(...AWKWARD);
const text = fc.oneof(
  { weight: 6, arbitrary: word },
  fc.tuple(word, word).map((words) => words.join('')),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 8 }),
);
const place = { file: text, line: fc.nat(99) };
const always = fc.constant;
const some = <T>(item: fc.Arbitrary<T>, selector: (item: T) => unknown, minLength = 0) =>
  fc.uniqueArray(item, { selector, minLength, maxLength: minLength + 4 });

const simple = fc.record({
  name: text,
  text,
  kind: fc.constantFrom('class', 'class', 'enum', 'unknown', 'number', 'string', 'date', 'xml', 'bytes'),
  primitive: fc.boolean(),
});
const type = fc.oneof(
  simple,
  fc.record({ name: text, text, kind: fc.constantFrom('array', 'collection', 'map'), element: simple }),
);
const access = fc.array(
  fc.record({
    ...place,
    allows: fc.constantFrom('roles', 'untranslated'),
    roles: fc.array(text, { maxLength: 2 }),
    written: text,
  }),
  { maxLength: 1 },
);
const signature = fc.record({
  ...place,
  parameters: fc.array(fc.record({ name: text, type }), { maxLength: 3 }),
  returns: type,
  access,
});
const method = fc.record({
  name: text,
  wiring: always(false),
  overloads: fc.array(signature, { minLength: 1, maxLength: 2 }),
});
const member = fc.record({
  ...place,
  name: text,
  type,
  access: fc.constantFrom('read-write', 'read-only', 'write-only'),
});
const valueClass = fc.record({
  ...place,
  alias: text,
  kind: fc.constantFrom('class', 'class', 'abstract', 'interface'),
  extends: text,
  members: fc.array(member, { maxLength: 5 }),
  externalizable: fc.boolean(),
  includeReadOnly: fc.boolean(),
});
const destination = fc.record({
  ...place,
  id: text,
  kind: fc.constantFrom('remoting', 'remoting', 'remoting', 'messaging', 'proxy'),
  closed: fc.boolean(),
  complete: always(true),
  channels: fc.array(text, { maxLength: 9 }),
  bean: fc.record({ class: text }),
  methods: some(method, ({ name }) => name, 1),
});
const channel = fc.record({
  ...place,
  id: text,
  url: text,
  path: text,
  inContextRoot: fc.boolean(),
  supported: always(true),
  settings: fc.record({ clientProperties: fc.dictionary(text, text, { maxKeys: 1 }) }),
  access,
});

/** @param size The fewest things of each kind. */
const projects = (size: number) =>
  fc
    .record({
      contextRoot: text,
      channels: some(channel, ({ id }) => id, size),
      destinations: some(destination, ({ id }) => id, size),
      classes: some(valueClass, ({ alias }) => alias, size),
      enums: some(fc.record({ ...place, name: text, constants: fc.array(text) }), ({ name }) => name, size >> 2),
      beside: some(text, String, size),
      sent: fc.array(fc.record({ alias: text, sentByRuffle: fc.array(text), members: always([]) }), { maxLength: 3 }),
    })
    .map(({ beside, sent, ...model }) => {
      const contents = {
        kind: 'application',
        channels: [],
        destinations: [],
        libraries: [],
        sparkInputsIn: [],
        unread: [],
        desktop: false,
        classes: sent,
      };
      const paths = beside.map((name) => `web/${name}.png`);
      const lists = ['files', 'defaultChannels', 'clientClasses', 'urlRules', 'servlets', 'filters', 'interceptors'];
      return {
        ...Object.fromEntries([...lists, 'advice', 'translators', 'warnings'].map((name) => [name, []])),
        ...model,
        movies: [{ file: "web/it's.swf", path: `/${beside[0]}/it's.swf`, pages: [], contents }],
        tree: { paths, size: () => 3, read: () => Buffer.from('FWS\n\0\0\0\0') },
      };
    });

function problemsIn(name: string, source: string): string[] {
  const file = ts.createSourceFile(name, source, ts.ScriptTarget.Latest);
  const problems = [...file.parseDiagnostics, ...(file.commentDirectives ?? [])].map(
    (it) => it.messageText ?? 'directive',
  );
  const visit = (node: ts.Node): void => {
    if (ts.isIdentifier(node) && node.text === 'canary') problems.push('canary');
    ts.forEachChild(node, visit);
  };
  visit(file);
  return problems.map((problem) => `${name}: ${problem}\n${source}`);
}

describe('the names in a migrated project', () => {
  it('stay text, and give each file a place of its own inside the folder, on any system', () => {
    fc.assert(
      fc.property(projects(2), (project) => {
        const { files } = migrateProject(project);
        const paths = files.map((file) => file.path.toLowerCase());
        expect(new Set(paths).size).toBe(paths.length);
        expect(paths.filter((it) => /(^|\/)(\.|\/|(con|nul)\.)|^\/|[\\:\0]|\.\//.test(it))).toEqual([]);
        const sources = files.filter((file) => file.path.endsWith('.ts'));
        expect(sources.flatMap((file) => problemsIn(file.path, file.content))).toEqual([]);
      }),
      { seed: Number(process.env.SEED ?? 17), numRuns: 60, endOnFailure: true },
    );
  });

  it('compile, and reach the wire as they were', async () => {
    const [model] = fc.sample(projects(45), { seed: Number(process.env.SEED ?? 17), numRuns: 1 });
    const { files } = migrateProject(model);
    const written = Object.fromEntries(files.map((file) => [file.path, file.content]));
    const folder = linkModules(folderWith({ ...written, 'tsconfig.json': JSON.stringify(TSCONFIG) }));
    expect(await tsc(folder, '--noEmit')).toMatchObject({ status: 0, stdout: '' });

    const application = await jest.requireActual(path.join(folder, 'src/application.ts')).start(0);
    afterTest(() => application.close());
    const served = application.broker.describe().destinations.filter(({ kind }) => kind === 'remoting');
    const isCallable = (name: string) => !/^(_|then$)/.test(name) && !(name in {});
    const remoting = model.destinations.filter(({ kind }) => kind === 'remoting');
    expect(remoting.length).toBeGreaterThan(15);
    expect(served.map(({ id }) => id)).toEqual(remoting.map(({ id }) => id));
    for (const [index, { methods, closed }] of remoting.entries()) {
      const names = methods.map(({ name }) => name).filter(isCallable);
      expect(served[index].operations.map(({ name }) => name).sort()).toEqual(names.length ? names.sort() : ['*']);
      if (closed) expect(served[index].access).toContain('a predicate');
    }

    const classes = Object.values(jest.requireActual(path.join(folder, 'src/model/index.ts'))).filter(
      (it) => typeof it === 'function',
    );
    const taken = ['DSK', 'flex.messaging.io.', ...model.enums.map(({ name }) => name)];
    const hasClass = ({ alias, kind }) => kind !== 'interface' && !taken.includes(alias) && !alias.startsWith(taken[1]);
    expect(classes.map((Type) => aliasOf(new Type())).sort()).toEqual(
      model.classes
        .filter(hasClass)
        .map(({ alias }) => alias)
        .sort(),
    );
  });
});
