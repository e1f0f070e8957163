// `npm run test:orms [-- NAME…]`: installs the ORMs here, compiles the tests, and runs them against PostgreSQL.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('.', import.meta.url)));

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

async function run(command, env = {}) {
  const [status] = await once(
    spawn(command, { shell: true, stdio: 'inherit', env: { ...process.env, ...env } }),
    'exit',
  );
  if (status === 0) return;
  console.error(`test/orms: "${command}" failed.`);
  process.exit(status ?? 1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // One of Prisma's dependencies, which is never loaded here, asks for a later Node.
  await run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --engine-strict=false');
}
if (modified('node_modules/.prisma/client/schema.prisma') < modified('schema.prisma')) {
  // Given any file for its schema engine, Prisma downloads none.
  const offline = { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
  await run('node node_modules/prisma/build/index.js generate --schema schema.prisma --no-hints', offline);
}
rmSync('dist', { recursive: true, force: true });
await run('node ../../node_modules/typescript/bin/tsc');

const wanted = process.argv.slice(2);
const tests = readdirSync('dist').filter(
  (file) => file.endsWith('.test.js') && (wanted.length === 0 || wanted.some((name) => file.includes(name))),
);
if (tests.length === 0) throw new Error(`No test in test/orms/src is named like ${wanted.join(' or ')}.`);

// PGlite is PostgreSQL compiled to WebAssembly, so every ORM uses its ordinary driver and nothing is built.
const { PGlite } = await import('@electric-sql/pglite');
const { PGLiteSocketServer } = await import('@electric-sql/pglite-socket');
const server = new PGLiteSocketServer({ db: await PGlite.create(), host: '127.0.0.1', port: 0, maxConnections: 20 });
await server.start();
await run(`node --test --test-concurrency=1 --test-reporter=spec ${tests.map((file) => `dist/${file}`).join(' ')}`, {
  POSTGRES_PORT: server.getServerConn().split(':').at(-1),
  FLEXWIRE_LOG: 'silent',
});
process.exit(0);
