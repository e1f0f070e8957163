// `flexwire check` and `flexwire migrate`, as the built command runs them.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { connect } from 'flexwire/client';

const ROOT = path.resolve(__dirname, '../../..');
const SAMPLE = path.join(ROOT, 'samples/legacy/flex/services-config.xml');
const folder = mkdtempSync(path.join(tmpdir(), 'flexwire-migration-'));
afterAll(() => rmSync(folder, { recursive: true }));

const node = (script: string, ...args: string[]) =>
  spawnSync(process.execPath, [path.join(ROOT, script), ...args], { cwd: folder, encoding: 'utf8' });
const flexwire = (...args: string[]) => node('packages/cli/dist/index.js', ...args);

function write(name: string, content: string): string {
  mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
  writeFileSync(path.join(folder, name), content);
  return name;
}

const config = (type: string, content: string): string => `<services-config>
  <services><service id="s" class="flex.messaging.services.${type}Service">${content}</service></services>
  <channels>
    <channel-definition id="amf" class="mx.messaging.channels.AMFChannel">
      <endpoint url="/{context.root}/{mount}/amf"/>
    </channel-definition>
    <channel-definition id="live" class="mx.messaging.channels.RTMPChannel"><endpoint url="rtmp://a"/></channel-definition>
  </channels>
</services-config>`;

describe('flexwire check', () => {
  it('lists channels, destinations and warnings', () => {
    const { status, stdout } = flexwire('check', SAMPLE);
    expect(status).toBe(0);
    expect(stdout).toMatch(/my-polling-amf +AMF, polling +\/\{context.root\}\/messagebroker\/amfpolling/);
    expect(stdout).toMatch(/catalog +remoting +com.example.shop.CatalogService +setPrice: ROLE_STAFF/);
    expect(stdout).toMatch(/remoting-config.xml:10: to-port: /);
    expect(stdout).toMatch(/2 channels, 4 destinations, 2 warnings, in 3 files.\n$/);
  });

  it('prints JSON with everything that it found, and exits with 0 in spite of warnings', () => {
    const file = write('json.xml', config('Data', '<destination id="rows"/>'));
    const { status, stdout } = flexwire('check', file, '--json', '--token', 'mount=flex');
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      channels: [{ id: 'amf', path: '/flex/amf' }, { id: 'live' }],
      destinations: [{ id: 'rows' }],
      warnings: expect.arrayContaining([
        expect.objectContaining({ file, line: 7, message: expect.stringMatching(/RTMP/) }),
      ]),
    });
  });

  it('prints no password', () => {
    const proxy = `<destination id="a"><properties><url>http://me:hunter2@a.example/</url>
      <remote-username>me</remote-username><remote-password>{hunter2}</remote-password></properties></destination>`;
    const jms = `<destination id="b"><properties><jms><connection-credentials username="me" password="hunter2"/>
      <initial-context-environment><property><name>Context.SECURITY_CREDENTIALS</name><value>hunter2</value></property>
      </initial-context-environment></jms></properties></destination>`;
    for (const file of [write('proxy.xml', config('HTTPProxy', proxy)), write('jms.xml', config('Message', jms))]) {
      const output = flexwire('check', file).stdout + flexwire('check', file, '--json').stdout;
      expect(output).toContain('***');
      expect(output).not.toContain('hunter2');
    }
  });

  it('fails with the cause if the file cannot be read', () => {
    expect(flexwire('check', 'absent.xml', '--json')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: 'error: CONFIG_FILE: absent.xml does not exist.\n',
    });
  });
});

describe('flexwire migrate', () => {
  const ids = [
    'orders',
    'Orders',
    'service',
    'dev/null',
    '../up',
    '1st',
    '订单',
    "it's\\ */ `${x}`",
    'line\nbreak',
    '__proto__',
  ];
  const escaped = (text: string): string => text.replaceAll('\n', '&#10;');
  const methods = ['find', 'constructor', 'then', "a'b"].map((name) => `<method name="${name}"/>`).join('');
  const destinations =
    ids
      .map(
        (id) =>
          `<destination id="${escaped(id)}"><properties><source>a.Same&#10;exit(1)</source></properties></destination>`,
      )
      .join('') +
    `<destination id="listed"><properties><source>a.Map</source><include-methods>${methods}</include-methods></properties></destination>
    <destination id="guarded"><security><security-constraint><roles><role>it's</role></roles></security-constraint></security></destination>`;

  it('writes a project that compiles, starts and answers at every destination, whatever their names', async () => {
    write('old/shared/more.xml', `<destinations>${destinations}</destinations>`);
    mkdirSync(path.join(folder, 'old/flex/empty'), { recursive: true });
    const includes =
      '<destination-include file-path="..\\shared\\more.xml"/><destination-include directory-path="empty"/>';
    const file = write('old/flex/services-config.xml', config('Remoting', includes));
    expect(flexwire('migrate', file, '--context-root', '/shop', '--token', 'mount=flex')).toMatchObject({ status: 0 });
    rmSync(path.join(folder, 'old'), { recursive: true });
    const project = path.join(folder, 'migrated');
    expect(readdirSync(path.join(project, 'src/destinations'))).toHaveLength(ids.length + 2);

    // In place of an installation, which would need a registry.
    symlinkSync(path.join(ROOT, 'node_modules'), path.join(project, 'node_modules'));
    expect(node('node_modules/typescript/bin/tsc', '-b', project)).toMatchObject({ status: 0, stdout: '' });
    const server = spawn(process.execPath, [path.join(project, 'dist/main.js')], {
      env: { ...process.env, PORT: '0', HOST: '', OLD_SERVER: '', FLEXWIRE_LOG: 'silent' },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    try {
      const [line] = await once(createInterface(server.stdout), 'line');
      const client = await connect(`${line.replace('listening on ', '')}/shop/flex/amf`);
      for (const id of ids)
        await expect(client.call(id, 'replaceMe')).rejects.toThrow(`${id}.replaceMe is not ported yet.`);
      await expect(client.call('listed', "a'b", 1)).rejects.toThrow("listed.a'b is not ported yet.");
      await expect(client.call('guarded', 'replaceMe')).rejects.toThrow('Client.Authentication');
      await client.close();
    } finally {
      server.kill();
    }
  }, 300_000);

  it('overwrites nothing', () => {
    write('taken/src/main.ts', 'mine');
    expect(flexwire('migrate', SAMPLE, 'taken')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('CLI_WOULD_OVERWRITE'),
    });
    expect(readdirSync(path.join(folder, 'taken'))).toEqual(['src']);
    expect(readFileSync(path.join(folder, 'taken/src/main.ts'), 'utf8')).toBe('mine');
  });
});
