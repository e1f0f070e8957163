import { execFile } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { promisify } from 'node:util';
import { AsyncMessage, CommandMessage, MessageInterceptor, MessageTemplate, RemotingDestination } from 'flexwire';
import { deferred, eventually, fault, startApp } from './support/app.js';
import { INVALIDATED, command } from './support/wire.js';

async function start(destination = {}, more: any = {}) {
  const app = await startApp({
    ...more,
    beans: [MessageTemplate, ...(more.beans ?? [])],
    messageDestinations: [{ id: 'chat', ...destination }],
  });
  const template = app.context.get(MessageTemplate);
  return { ...app, push: (body: unknown, options?: object) => template.send('chat', body, options) };
}
const waiting = (app: Awaited<ReturnType<typeof start>>, count: number) =>
  eventually(() => expect(app.broker.statistics.waitingPolls).toBe(count));

describe('polls', () => {
  it('return up to 1,000 messages, and ask for the rest at once', async () => {
    const app = await start();
    const client = await app.wire();
    await client.subscribe('chat');
    for (let n = 0; n < 1001; n++) await app.push(n);
    const reply = await client.send(command(CommandMessage.POLL));
    expect([reply.body.length, reply.headers.DSPollWait, await client.bodies()]).toEqual([1000, 1, [1000]]);
  });

  it('leave a message queued when the held poll has gone', async () => {
    const app = await start();
    const client = await app.wire('amflongpolling');
    await client.subscribe('chat');
    const abort = new AbortController();
    const held = client.poll({ signal: abort.signal }).catch(() => 'aborted');
    await waiting(app, 1);
    abort.abort();
    await waiting(app, 0);
    await app.push('kept');
    expect([await held, await client.bodies()]).toEqual(['aborted', ['kept']]);
  });

  it.each(['the client hangs up', 'an interceptor fails'])(
    'put messages back when %s before the reply is written',
    async (mishap) => {
      const [taken, closed] = [deferred(), deferred()];
      let armed = true;
      @MessageInterceptor()
      class Slow {
        async postProcess(_: unknown, __: unknown, reply: AsyncMessage) {
          if (!armed || !(reply instanceof CommandMessage)) return;
          armed = false;
          if (mishap.includes('fails')) throw new Error('failed');
          taken.resolve();
          await closed.promise;
        }
      }
      const before = (host: any) =>
        host.use(
          (_: unknown, response: any, next: any) => (response.on('close', () => armed || closed.resolve()), next()),
        );
      const app = await start({}, { beans: [Slow], before });
      const client = await app.wire();
      await client.subscribe('chat');
      await app.push(1);
      const abort = new AbortController();
      void taken.promise.then(() => abort.abort());
      await expect(client.poll({ signal: abort.signal })).rejects.toBeDefined();
      await eventually(async () => expect((await app.broker.listClients())[0].subscriptions[0].queued).toBe(1));
      await app.push(2);
      expect(await client.bodies()).toEqual([1, 2]);
    },
  );

  it('answer a second poll with a no-op, and turn clients away past maxWaiting', async () => {
    const app = await start({}, { channels: [{ id: 'long', polling: { waitMillis: Infinity, maxWaiting: 1 } }] });
    const [first, second] = [await app.wire('long'), await app.wire('long')];
    for (const client of [first, second]) await client.subscribe('chat');
    const held = first.bodies();
    await waiting(app, 1);
    const noOp = await first.send(command(CommandMessage.POLL));
    expect([noOp instanceof CommandMessage, noOp.headers]).toEqual([true, { DSNoOpPoll: true }]);
    expect((await second.send(command(CommandMessage.POLL))).headers).toEqual({ DSPollWait: 3000 });
    await first.send(command(CommandMessage.DISCONNECT));
    expect(await held).toEqual([]);
  });
});

describe('a full queue', () => {
  async function overflow(queue: object, bodies: any[], more?: object) {
    const app = await start({ queue, conflationKey: ({ body }: any) => body[0] }, more);
    const client = await app.wire();
    await client.subscribe('chat');
    for (const body of bodies) await app.push(body);
    const warnings = app.log.filter(({ message }) => message.includes('fallen behind')).length;
    return [await client.bodies(), app.broker.statistics.overflows, warnings];
  }

  it('ends the subscription after the messages that fit, and is logged and counted', async () => {
    expect(await overflow({}, ['a', 'b'], { limits: { maxQueueMessages: 2 } })).toEqual([['a', 'b'], 0, 0]);
    expect(await overflow({}, ['a', 'b', 'c', 'd'], { limits: { maxQueueMessages: 2 } })).toEqual([
      ['a', 'b', INVALIDATED],
      1,
      1,
    ]);
  });

  it('is bounded in bytes, though one message of any size fits', async () => {
    const big = 'x'.repeat(1000);
    expect(await overflow({}, [big, big], { limits: { maxQueueBytes: 2600 } })).toEqual([[big, big], 0, 0]);
    expect(await overflow({}, [big, big], { limits: { maxQueueBytes: 500 } })).toEqual([[big, INVALIDATED], 1, 1]);
  });

  it('drops the oldest, or conflates, when the destination says so', async () => {
    expect(await overflow({ maxMessages: 2, overflow: 'drop' }, ['a1', 'b1', 'b2', 'b3'])).toEqual([
      ['b2', 'b3'],
      2,
      1,
    ]);
    expect(await overflow({ maxMessages: 2, overflow: 'conflate' }, ['a1', 'b1', 'b2', 'b3'])).toEqual([
      ['a1', 'b3'],
      2,
      1,
    ]);
  });

  it('costs the slowest reader its backlog when all queues together are too large', async () => {
    const app = await start({ allowSubtopics: true }, { limits: { maxTotalQueueBytes: 100_000 } });
    const [slow, quick] = [await app.wire(), await app.wire()];
    await slow.subscribe('chat', { DSSubtopic: '*' });
    await quick.subscribe('chat', { DSSubtopic: 'b' });
    for (let n = 0; n < 3; n++) await app.push(Buffer.alloc(25_000), { subtopic: 'a' });
    await app.push('small', { subtopic: 'b' });
    expect(app.broker.statistics.overflows).toBe(0);
    await app.push(Buffer.alloc(25_000), { subtopic: 'a' });
    expect([await slow.bodies(), await quick.bodies()]).toEqual([[INVALIDATED], ['small']]);
  });

  it('costs nobody else a subscription when a client leaves its notices unread', async () => {
    const app = await start({ allowSubtopics: true }, { limits: { maxTotalQueueBytes: 3000 } });
    const [absent, other] = [await app.wire(), await app.wire()];
    for (let n = 0; n < 20; n++) await absent.subscribe('chat', { DSSubtopic: 'a' });
    await other.subscribe('chat', { DSSubtopic: 'b' });
    await app.push(Buffer.alloc(3000), { subtopic: 'a' });
    await eventually(async () => expect(app.broker.statistics.overflows).toBe(20));
    await other.publish('chat', 'small', { DSSubtopic: 'b' });
    expect(await other.bodies()).toEqual(['small']);
  });

  it('keeps no more unread notices for a client than it may have subscriptions', async () => {
    const app = await start({ queue: { maxMessages: 1 } }, { limits: { maxSubscriptionsPerClient: 2 } });
    const client = await app.wire();
    for (let n = 0; n < 5; n++) {
      await client.subscribe('chat');
      for (const body of [n, 'too many']) await client.publish('chat', body);
    }
    expect(await client.bodies()).toEqual([3, INVALIDATED, 4, INVALIDATED]);
  });

  it('counts each waiting copy of a small message toward the bound on all queues', async () => {
    const app = await start({}, { limits: { maxTotalQueueBytes: 100_000 } });
    const client = await app.wire();
    await client.batch(Array.from({ length: 500 }, () => command(CommandMessage.SUBSCRIBE, { destination: 'chat' })));
    for (let n = 0; n < 10; n++) await app.push(n);
    expect(app.broker.statistics.overflows).toBe(0);
    for (let n = 0; n < 10; n++) await app.push(n);
    expect(app.broker.statistics.overflows).toBeGreaterThan(0);
  });
});

describe('streams', () => {
  it('hold back for a reader that has stalled, without delaying the others, and then tell it', async () => {
    const app = await start({ queue: { maxMessages: 20 } });
    const stalled = await app.wire('streamingamf');
    await stalled.subscribe('chat');
    const response = await stalled.openStream();
    const consumer = await (await app.connect('streamingamf')).subscribe('chat');
    for (let n = 0; !app.broker.statistics.overflows; n++) {
      await app.push({ n, padding: Buffer.alloc(256 * 1024) });
      expect((await consumer.receive()).body).toMatchObject({ n });
      expect(n).toBeLessThan(1000);
    }
    let tail = '';
    response.on('data', (chunk) => (tail = (tail + chunk.toString('latin1')).slice(-300)));
    await eventually(() => expect(tail).toContain('DSC'));
    expect((await app.broker.listClients()).map(({ subscriptions }) => subscriptions.length)).toEqual([0, 1]);
  });

  it('leave messages queued while none is open, and give way to the next', async () => {
    const app = await start();
    const client = await app.wire('streamingamf');
    await client.subscribe('chat', {}, 'an id of its own');
    (await client.openStream()).destroy();
    await eventually(() => expect(app.broker.statistics.openStreams).toBe(0));
    await app.push('while away');
    let text = '';
    const second = (await client.openStream()).on('data', (chunk) => (text += chunk));
    await eventually(() => expect(text).toMatch(/while away.*an id of its own/s));
    await Promise.all([once(second, 'end'), client.openStream()]);
    expect(app.broker.statistics.openStreams).toBe(1);
  });

  it('end with a disconnect command when idle, and are refused past maxClients', async () => {
    const app = await start(
      {},
      {
        channels: [
          { id: 'idle', streaming: { idleTimeoutMillis: 50 } },
          { id: 'one', streaming: { maxClients: 1 } },
        ],
      },
    );
    const bytes = Buffer.concat(await (await (await app.wire('idle')).openStream()).toArray());
    expect(bytes.toString('latin1').endsWith('\x01\x04\x0c\r\n0\r\n')).toBe(true);
    const [first, second] = [await (await app.wire('one')).openStream(), await (await app.wire('one')).openStream()];
    expect([first.statusCode, second.statusCode, String(await second.toArray())]).toEqual([
      200,
      503,
      expect.stringContaining('streaming.maxClients is 1'),
    ]);
  });
});

describe('closing', () => {
  it('finishes calls in flight, answers held polls, flushes and ends streams, and refuses what comes later', async () => {
    const [entered, gate] = [deferred(), deferred()];
    @RemotingDestination('slow')
    class Slow {
      constructor(private readonly messages: MessageTemplate) {}
      async finish() {
        entered.resolve();
        await gate.promise;
        await this.messages.send('chat', 'last words');
        return 'done';
      }
    }
    const app = await start({}, { beans: [Slow] });
    const [caller, poller] = [await app.connect(), await app.wire('amflongpolling')];
    const consumer = await (await app.connect('streamingamf')).subscribe('chat');
    await poller.subscribe('chat');
    const [call, held] = [caller.call('slow', 'finish'), poller.bodies()];
    await Promise.all([entered.promise, waiting(app, 1)]);

    const closing = app.context.close();
    expect(await held).toEqual([]);
    await expect(caller.call('slow', 'finish')).rejects.toMatchObject(fault('Channel.Call.Failed', 'HTTP 503'));
    gate.resolve();
    expect([await call, (await consumer.receive()).body]).toEqual(['done', 'last words']);
    await expect(consumer.receive()).rejects.toMatchObject(fault('Channel.Call.Failed', 'ended the stream'));
    await closing;
  });

  it('gives up on a call that never ends', async () => {
    const entered = deferred();
    const bean = { hang: () => (entered.resolve(), new Promise(() => {})) };
    const app = await start({}, { shutdownTimeoutMillis: 10, remotingDestinations: [{ id: 'stuck', bean }] });
    (await app.connect()).call('stuck', 'hang').catch(() => {});
    await entered.promise;
    await app.context.close();
    expect(app.log.at(-1)).toMatchObject({ level: 'warn', fields: { unfinished: 1 } });
  });

  it('leaves no timer or socket, so that the process ends by itself', async () => {
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [path.join(__dirname, 'support/close-and-exit.mjs')],
      { timeout: 25_000 },
    );
    expect(stdout).toBe('timers left: 0\n');
  });
});
