import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { createMessageBroker, flexMiddleware } from 'flexwire';
import { brokerOptions, readServicesConfig } from 'flexwire/services-config';
import { createFixtureContext } from '../src/fixture.js';
import { Counter } from '../src/services.js';

const KIT = path.join(__dirname, '../kit/run.mjs');
const CONFIG = path.join(__dirname, '../peer/config/services-config.xml');

/** What the peer sets as system properties. Selectors need no adapter of their own here. */
const tokens = {
  'peer.longPollMillis': 2000,
  'peer.heartbeatMillis': 500,
  'peer.selectorAdapter': 'flex.messaging.services.messaging.adapters.ActionScriptAdapter',
};

function runKit(url: string): Promise<string> {
  return new Promise((resolve) => {
    execFile(process.execPath, [KIT, '--url', url], (_, stdout, stderr) => resolve(stdout + stderr));
  });
}

it("passes every conformance case with the fixture configured from the peer's services-config.xml", async () => {
  const context = await createFixtureContext();
  const config = readServicesConfig(CONFIG, { tokens });
  const options = brokerOptions(config, context, { beans: { 'fixture.Counter': Counter } });
  const server = createServer(flexMiddleware(await createMessageBroker(context, options)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const output = await runKit(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    expect(output).toMatch(/^[1-9]\d* passed, 0 failed$/m);
  } finally {
    await context.close();
    server.close().closeAllConnections();
  }
}, 300_000);
