import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from './repository.js';
import { scratchFolder } from './scratch.js';

const project = scratchFolder();
const report = (...flags: string[]) =>
  spawnSync(process.execPath, ['scripts/api/report.mjs', '--root', project.path, ...flags], {
    cwd: ROOT,
    encoding: 'utf8',
  });
const declareOptions = (members: string) =>
  project.write({ 'options.d.ts': `export interface Options { ${members} }\nexport interface Unused { a: any }` });

beforeEach(() => {
  project.write({
    'package.json': JSON.stringify({ name: 'shop', exports: { '.': './index.js' } }),
    'index.d.ts': `export declare class Shop { private till; open(options: import('./options.js').Options): void }`,
  });
});

describe('the API report', () => {
  it('holds the types that signatures reach, and fails when one of them changes', () => {
    declareOptions('hours: number');
    expect(report('--update').status).toBe(0);
    const text = readFileSync(path.join(project.path, 'api/shop.api.md'), 'utf8');
    expect(text).toMatch(/export class Shop {\s+open\(options: Options\): void;\s+}[^]+not exported[^]+hours: number/);
    expect(text).not.toContain('Unused');

    declareOptions('/** A comment is no change. */ hours: number');
    expect(report().status).toBe(0);

    declareOptions('hours: string');
    const { status, stderr } = report();
    expect(status).toBe(1);
    expect(stderr).toMatch(/^- +hours: number;$[^]+^\+ +hours: string;$/m);
  }, 120_000);

  it('refuses "any", even in an update', () => {
    declareOptions('hours: Map<string, any>');
    expect(report('--update')).toMatchObject({ status: 1, stderr: expect.stringContaining('Options uses "any"') });
  }, 120_000);
});
