import type { FileHandle } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createContext } from 'flexwire';
import { Cache, CallCounter, Rates } from './advice.js';
import * as scopes from './scopes.js';
import { main, ProductRepository, ProductService } from './shop.js';
import { Alerts, AuditConfiguration, Mail, scanned, Sms, withFakeRepository, Workspace } from './wiring.js';

describe('the guide to beans', () => {
  it('wires a service to its repository, listed, scanned or replaced', async () => {
    expect(await main()).toEqual(['Nokia 6010']);
    expect((await scanned()).get(ProductService).search('3100')).toEqual(['Nokia 3100']);
    expect((await withFakeRepository()).get(ProductService).search('')).toEqual(['Test phone']);
  });

  it('injects an interface by its token', async () => {
    const { usual, urgent, all } = (await createContext({ beans: [Alerts, Mail, Sms] })).get(Alerts);
    expect([usual, urgent, ...all].map(({ notify }) => notify('hi'))).toEqual([
      'mail: hi',
      'sms: hi',
      'mail: hi',
      'sms: hi',
    ]);
  });

  it('opens and closes resources', async () => {
    const root = await createContext({ beans: [Workspace] });
    const { folder } = root.get(Workspace);
    const properties = { 'audit.file': join(folder, 'audit.log') };
    const log = (await createContext({ parent: root, beans: [AuditConfiguration], properties })).get<FileHandle>(
      'auditLog',
    );
    await log.write('opened');
    await root.close();
    expect([log.fd, existsSync(folder)]).toEqual([-1, false]);
  });

  it('keeps a bean for each tenant', async () => {
    expect(await scopes.main()).toEqual([1, 2, 1]);
  });

  it('caches with advice', async () => {
    const rates = (await createContext({ beans: [Rates, Cache] })).get(Rates);
    expect([rates.rate('EUR'), rates.rate('EUR'), rates.rate('USD'), rates.lookups]).toEqual([1.1, 1.1, 1, 2]);
  });

  it('counts calls with a post-processor', async () => {
    const context = await createContext({ beans: [ProductRepository, ProductService, CallCounter] });
    context.get(ProductService).search('');
    expect(context.get(CallCounter).calls).toBe(1);
  });
});
