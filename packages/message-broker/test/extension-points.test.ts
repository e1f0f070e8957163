import { setTimeout as sleep } from 'node:timers/promises';
import pino from 'pino';
import {
  AcknowledgeMessage,
  ConfigProcessor,
  ErrorMessage,
  ExceptionTranslator,
  FlexContext,
  type MessageBroker,
  MessageException,
  MessageInterceptor,
  RemoteClass,
  RemotingDestination,
  RemotingMessage,
  Service,
  currentContext,
} from 'flexwire';
import { contextOf, fault, startApp } from './support/app.js';
import { Me, Users } from './support/users.js';
import { remoting } from './support/wire.js';

class NotFound extends Error {}
class Gone extends NotFound {}
@RemoteClass('test.ShopError')
class ShopError extends Error {
  item = 7;
}

const THROWN: Record<string, () => unknown> = {
  gone: () => new Gone('gone'),
  plain: () => Object.assign(new TypeError('plain'), { sql: 'SELECT secret' }),
  nested: () => new Error(`outer: ${new Error('inner').stack}`),
  aliased: () => new ShopError('sold out'),
  text: () => 'just text',
  nothing: () => undefined,
  fault: () => new MessageException('own', { code: 'App.Own', rootCause: new Error('below') }),
};

@RemotingDestination('failing')
class Failing {
  fail(kind: string) {
    throw THROWN[kind]();
  }
  async failLater(kind: string) {
    await sleep(1);
    throw THROWN[kind]();
  }
  unsendable() {
    return { rows: [Promise.resolve()] };
  }
}

describe('interceptors', () => {
  function tracer(name: string, order: number, trace: string[], failIn?: string) {
    const step = async (hook: string, message: unknown, more = '') => {
      if (!(message instanceof RemotingMessage)) return;
      await sleep(1);
      trace.push(`${name}.${hook}${more}`);
      if (hook === failIn) throw new Error(`${name} failed`);
    };
    @MessageInterceptor({ order })
    class Tracer {
      preProcess(_: unknown, message: unknown) {
        return step('pre', message);
      }
      postProcess(_: unknown, message: unknown) {
        return step('post', message);
      }
      afterCompletion(_: unknown, message: unknown, reply: unknown, error: any) {
        return step('after', message, `(${error?.message ?? (reply ? 'ok' : '')})`);
      }
    }
    return { name, useClass: Tracer };
  }

  it("run in order and back, the root's included", async () => {
    const trace: string[] = [];
    const parent = await contextOf({ beans: [Me, tracer('root', 0, trace)] });
    const context = await contextOf({ parent, beans: [tracer('child', 0, trace), tracer('first', -1, trace)] });
    await (await (await startApp({ context })).connect()).call('me', 'name');
    expect(trace.join(' ')).toBe(
      'first.pre root.pre child.pre child.post root.post first.post child.after(ok) root.after(ok) first.after(ok)',
    );
  });

  it('complete for each one that was entered, even when another completion fails', async () => {
    const trace: string[] = [];
    const app = await startApp({
      beans: [
        Me,
        tracer('a', 0, trace),
        tracer('b', 1, trace, 'after'),
        tracer('c', 2, trace, 'pre'),
        tracer('d', 3, trace),
      ],
    });
    await expect((await app.connect()).call('me', 'name')).rejects.toMatchObject(
      fault('Server.Processing', 'c failed'),
    );
    expect(trace.join(' ')).toBe('a.pre b.pre c.pre c.after(c failed) b.after(c failed) a.after(c failed)');
  });

  it('may replace the message and the reply, and share attributes', async () => {
    @MessageInterceptor()
    class Renaming {
      preProcess({ attributes, channelId }: any, message: any) {
        if (message.destination !== 'old') return;
        attributes.set('via', channelId);
        return remoting('me', 'echo', ...message.body);
      }
      postProcess({ attributes }: any, _: unknown, reply: any) {
        if (attributes.has('via'))
          return Object.assign(new AcknowledgeMessage(), { body: [reply.body, attributes.get('via')] });
      }
    }
    const client = await (await startApp({ beans: [Me, Renaming] })).wire('amf');
    const request = remoting('old', 'anything', 1);
    expect(await client.send(request)).toMatchObject({ body: [1, 'my-amf'], correlationId: request.messageId });
  });
});

describe('faults', () => {
  it.each(['fail', 'failLater'])('carry no stack and no other property of the error (%s)', async (method) => {
    const client = await (await startApp({ beans: [Failing] })).wire();
    const faults: any = {};
    for (const kind of Object.keys(THROWN)) {
      [faults[kind]] = await client.batch([remoting('failing', method, kind)]);
      expect(client.last.body.toString('latin1')).not.toMatch(/\bat .*\.ts|SELECT/);
    }
    expect(faults).toMatchObject({
      gone: { faultCode: 'Server.Processing', faultString: 'Gone : gone' },
      plain: { rootCause: { name: 'TypeError', message: 'plain' } },
      aliased: { rootCause: { item: 7, message: 'sold out' } },
      text: { faultString: 'just text' },
      nothing: { faultCode: 'Server.Processing' },
      fault: { faultCode: 'App.Own', rootCause: { message: 'below' } },
    });
  });

  it('are translated by class, nearest context first, and the first answer wins', async () => {
    @ExceptionTranslator(Error)
    class CatchAll {
      translate() {
        return new MessageException('any', { code: 'App.Any' });
      }
    }
    @ExceptionTranslator(NotFound)
    class Passing {
      translate() {
        return null;
      }
    }
    @ExceptionTranslator(Gone)
    class Broken {
      translate(): never {
        throw new Error('broken translator');
      }
    }
    @ExceptionTranslator(NotFound)
    class Translating {
      async translate(error: NotFound) {
        return new MessageException(error.message, {
          code: 'App.NotFound',
          detail: 'd',
          extendedData: { a: 1 },
          rootCause: { b: 2 },
        });
      }
    }
    const parent = await contextOf({ beans: [Failing, CatchAll] });
    const client = await (
      await startApp({ context: await contextOf({ parent, beans: [Passing, Broken, Translating] }) })
    ).connect();
    await expect(client.call('failing', 'fail', 'gone')).rejects.toMatchObject({
      faultCode: 'App.NotFound',
      faultDetail: 'd',
      extendedData: { a: 1 },
      rootCause: { b: 2 },
    });
    await expect(client.call('failing', 'fail', 'plain')).rejects.toMatchObject({ faultCode: 'App.Any' });
    await expect(client.call('failing', 'fail', 'fault')).rejects.toMatchObject({ faultCode: 'App.Own' });
    await expect(client.call('failing', 'missing')).rejects.toMatchObject({ faultCode: 'Server.ResourceUnavailable' });
  });

  it('hide an unexpected error behind an id that is in the log', async () => {
    const app = await startApp({ beans: [Failing], hideUnexpectedErrors: true });
    const client = await app.wire();
    const [hidden, own] = await client.batch([
      remoting('failing', 'fail', 'plain'),
      remoting('failing', 'fail', 'fault'),
    ]);
    const { fields } = app.log.find(({ level }) => level === 'error')!;
    expect([fields.err.message, hidden.faultString.includes(fields.errorId), own.faultString]).toEqual([
      'plain',
      true,
      'own',
    ]);
    expect(client.last.body.toString()).not.toContain('plain');
  });

  it('take the place of a result that cannot be sent, and of no other', async () => {
    const client = await (await startApp({ beans: [Failing, Me] })).wire();
    const bad = remoting('failing', 'unsendable');
    const replies = await client.batch([remoting('me', 'echo', 1), bad, remoting('me', 'echo', 2)]);
    expect(replies).toMatchObject([
      { body: 1 },
      { correlationId: bad.messageId, faultString: expect.stringContaining('rows[0]') },
      { body: 2 },
    ]);
  });

  it('answer a message whose fields have the wrong types', async () => {
    const client = await (await startApp({ beans: [Me] })).wire();
    for (const fields of [
      { destination: {} },
      { operation: ['name'] },
      { clientId: 'x'.repeat(257) },
      { headers: { DSId: {} } },
    ]) {
      await expect(client.send(Object.assign(remoting('me', 'name'), fields))).rejects.toMatchObject(
        fault('Server.Processing', 'has the wrong type'),
      );
    }
    await expect(client.send(Object.assign(new ErrorMessage(), { destination: 'me' }))).rejects.toMatchObject(
      fault('Server.Processing', 'cannot send a reply'),
    );
  });

  it('go to a pino logger as fields, with no credentials', async () => {
    const lines: string[] = [];
    const logger = pino({ level: 'debug' }, { write: (line) => void lines.push(line) });
    const client = await (await startApp({ beans: [Users], logger })).wire();
    await expect(client.login('alice', 'hunter2')).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
    await expect(client.call('two\nlines', 'x')).rejects.toMatchObject({ faultCode: 'Server.Processing' });
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { faultCode: 'Client.Authentication' },
      { destination: 'two\nlines' },
    ]);
    expect(lines.join()).not.toMatch(new RegExp(`hunter2|${Buffer.from('alice:hunter2').toString('base64')}`));
  });
});

describe('FlexContext', () => {
  it('follows each call across awaits, and is empty outside one', async () => {
    @RemotingDestination('who')
    class Who {
      async am(delay: number) {
        FlexContext.client!.setAttribute('delay', delay);
        await sleep(delay);
        const { client, user, request, channelId, message } = FlexContext;
        return [
          client!.id,
          client!.getAttribute('delay'),
          user?.name,
          request!.headers['x-tag'],
          channelId,
          message!.destination,
          currentContext().name,
        ];
      }
    }
    const app = await startApp({ beans: [Who, Users] });
    const ann = await app.connect('amf', {
      headers: { 'x-tag': 'a' },
      credentials: { username: 'alice', password: 'secret' },
    });
    const ben = await app.connect('amfpolling', { headers: { 'x-tag': 'b' } });
    expect(await Promise.all([ann.call('who', 'am', 30), ben.call('who', 'am', 1)])).toEqual([
      [ann.id, 30, 'alice', 'a', 'my-amf', 'who', 'root'],
      [ben.id, 1, null, 'b', 'my-polling-amf', 'who', 'root'],
    ]);
    expect([FlexContext.client, FlexContext.session, FlexContext.user, FlexContext.request]).toEqual([
      undefined,
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe('adapters and processors', () => {
  it('lets an adapter bean wrap a call, and serve a destination by itself', async () => {
    const seen: string[] = [];
    @Service()
    class Doubling {
      start(id: string) {
        seen.push(`start ${id}`);
      }
      stop(id: string) {
        seen.push(`stop ${id}`);
      }
      async invoke(message: any, { destination, proceed }: any) {
        if (destination === 'raw')
          return Object.assign(new AcknowledgeMessage(), { body: message.operation, headers: { extra: 1 } });
        return [await proceed(), await proceed(remoting('x', 'one'))];
      }
    }
    const app = await startApp({
      beans: [Doubling],
      remotingDestinations: [{ id: 'wrapped', bean: { one: () => 1, two: () => 2 }, adapter: 'doubling' }],
      customDestinations: [{ id: 'raw', adapter: Doubling }],
    });
    const client = await app.wire();
    expect(await client.call('wrapped', 'two')).toEqual([2, 1]);
    expect(await client.send(remoting('raw', 'any'))).toMatchObject({ body: 'any', headers: { extra: 1 } });
    await app.context.close();
    expect(seen).toEqual(['start wrapped', 'start raw', 'stop raw', 'stop wrapped']);
  });

  it('runs configuration processors before and after the destinations start', async () => {
    const seen: string[] = [];
    @ConfigProcessor()
    class Rooms {
      async processBeforeStartup(broker: MessageBroker) {
        await broker.addMessageDestination({ id: 'room', adapter: { start: () => void seen.push('start') } });
        seen.push('before');
      }
      processAfterStartup() {
        seen.push('after');
      }
    }
    await startApp({ beans: [Rooms] });
    expect(seen).toEqual(['before', 'start', 'after']);
  });
});

describe('looking into a broker', () => {
  it('reports calls to an observer, with credentials hidden', async () => {
    const app = await startApp({ beans: [Me, Users] });
    const client = await app.wire();
    const records: any[] = [];
    const stop = app.broker.observe((record) => records.push(record));
    await client.login('alice');
    await client.send(Object.assign(remoting('me', 'name'), { headers: { DSRemoteCredentials: 'abc' } }));
    stop();
    await client.call('me', 'name');
    expect(records).toMatchObject([
      { message: { body: '[hidden]' } },
      { user: 'alice', message: { headers: { DSRemoteCredentials: '[hidden]' } }, reply: { body: 'alice' } },
    ]);
  });

  it('dispatches in process under the access rules, and leaves no client behind', async () => {
    const { broker } = await startApp({
      beans: [Me, Users],
      security: { rules: [{ destination: 'me', access: 'ROLE_USER' }] },
    });
    expect(await broker.dispatch(remoting('me', 'name'))).toMatchObject({ faultCode: 'Client.Authentication' });
    expect(
      await broker.dispatch(remoting('me', 'name'), { user: { name: 'x', authorities: ['ROLE_USER'] } }),
    ).toMatchObject({ body: 'x' });
    expect([await broker.listClients(), broker.describe().destinations[0].access]).toEqual([[], ['ROLE_USER']]);
  });

  it('names the part that is unhealthy', async () => {
    const { broker } = await startApp({
      messageDestinations: [{ id: 'feed', adapter: { checkHealth: () => Promise.reject(new Error('down')) } }],
    });
    expect(await broker.checkHealth()).toEqual({ healthy: false, problems: { 'destination:feed': 'down' } });
    await broker.removeDestination('feed');
    expect((await broker.checkHealth()).healthy).toBe(true);
    await broker.close();
    expect((await broker.checkHealth()).healthy).toBe(false);
  });
});
