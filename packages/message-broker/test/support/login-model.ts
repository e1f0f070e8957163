// One browser and one attacker, in a seeded order. A request leaves the browser, is served and has its reply read in
// three separate steps, so replies overtake each other and cookies arrive late.
import {
  type BrokerStore,
  FlexContext,
  MessageTemplate,
  RemotingDestination,
  Scope,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { CommandMessage, ErrorMessage, createUid, decodePacket, encodePacket } from 'flexwire/codec';
import { afterTest, listen, recordingLogger } from './app.js';
import { Users } from './users.js';
import { command, http, open, remoting } from './wire.js';

const PRIVATE = 'for-alice-only';

@Scope('session')
@RemotingDestination('desk')
class Desk {
  drawer: string | null = null;
  look() {
    const { user, session } = FlexContext;
    if (user?.name === 'alice') session!.setAttribute('note', (this.drawer = PRIVATE));
    return { user: user?.name ?? null, drawer: this.drawer, note: session!.getAttribute('note') };
  }
}

const MESSAGES = {
  ping: () => command(CommandMessage.PING),
  login: () => command(CommandMessage.LOGIN, { body: btoa('alice:secret') }),
  logout: () => command(CommandMessage.LOGOUT),
  look: () => remoting('desk', 'look'),
  subscribe: () => command(CommandMessage.SUBSCRIBE, { destination: 'chat' }),
  poll: () => command(CommandMessage.POLL),
};
type Action = keyof typeof MESSAGES;

interface Tab {
  id: string;
  /** Each channel has a URL of its own. */
  readonly channels: { tls: boolean; token?: string }[];
  connecting?: boolean;
}

/** @param stores Gives the stores of the nodes of one life of the application. */
export async function runLoginModel(seed: number, stores: () => (BrokerStore | undefined)[]) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  const below = (limit: number) => (
    (state ^= state << 13),
    (state ^= state >>> 17),
    ((state ^= state << 5) >>> 0) % limit
  );
  const pick = <T>(items: readonly T[]) => items[below(items.length)];
  const setting = {
    cookies: below(4) > 0,
    rewriting: below(3) > 0,
    keepsFirstToken: below(2) > 0,
    perClient: below(4) === 0,
    choosesIds: below(5) === 0,
  };
  setting.rewriting ||= !setting.cookies;
  // Such a client is indistinguishable from the attacker.
  setting.keepsFirstToken &&= !setting.choosesIds;
  const trace: string[] = [];
  const check = (holds: unknown, what: string) => {
    if (!holds) throw new Error(`Seed ${seed}, ${JSON.stringify(setting)}: ${what}\n${trace.join('\n')}`);
  };

  let nodes: Awaited<ReturnType<typeof startNode>>[] = [];
  const stop = () => Promise.all(nodes.map(({ context }) => context.close()));
  async function startNode(store: BrokerStore | undefined) {
    const context = await createContext({ beans: [Users, Desk, MessageTemplate], logger: recordingLogger().logger });
    const channel = { sessionRewriting: setting.rewriting, polling: true };
    const broker = await createMessageBroker(context, {
      store,
      channels: [
        { id: 'plain', ...channel },
        { id: 'tls', secure: true, ...channel },
        { id: 'stream', streaming: true },
      ],
      messageDestinations: [{ id: 'chat' }],
      security: { perClient: setting.perClient },
    });
    return { context, broker, serve: flexMiddleware(broker, { trustProxy: true, cookie: { name: 'S' } }) };
  }
  async function restart() {
    await stop();
    nodes = [];
    for (const store of stores()) nodes.push(await startNode(store));
  }
  afterTest(stop);
  await restart();
  const origin = await listen((request, response) => nodes[Number(request.headers.node)].serve(request, response));

  async function send(
    path: string,
    action: Action,
    id: string | null,
    cookie?: string,
    urlToken?: string,
    isAttack = false,
  ) {
    const message = Object.assign(MESSAGES[action](), { headers: { DSId: id } });
    const headers = {
      node: String(below(nodes.length)),
      ...(cookie && { cookie: `S=${cookie}` }),
      ...(path === 'tls' && { 'x-forwarded-proto': 'https' }),
    };
    const packet = encodePacket({ bodies: [{ target: 'null', response: '/1', value: [message] }] });
    const response = await http(`${origin}/${path}${urlToken ? `;jsessionid=${urlToken}` : ''}`, packet, { headers });
    const { bodies, headers: extra } = decodePacket(response.body);
    const line = response.headers['set-cookie']?.[0];
    const reply = bodies[0].value as any;
    const outcome = {
      reply,
      text: response.body.toString('latin1'),
      fault: reply instanceof ErrorMessage ? reply.faultCode : undefined,
      token: line?.slice(2, line.indexOf(';')),
      isSecure: line?.includes('Secure') ?? false,
      rewrites: extra.length > 0,
    };
    const brief = (token?: string) => (token ? `${token.slice(0, 4)}/${token.slice(-3)}` : '-');
    const result = outcome.fault ?? reply.body?.user ?? '';
    trace.push(
      `${isAttack ? '  attacker: ' : ''}${action} ${id?.slice(0, 4)} ${path} ${brief(cookie)} ${brief(urlToken)} -> ${brief(outcome.token)} ${result}`,
    );
    return outcome;
  }

  // The attacker learns every token but those that only a login has given out.
  const [known, secret] = [new Set<string>(), new Set<string>()];
  const attackersIds = ['nil', 'nil', null, 'chosen'];
  const attackersOwn: string[] = [];
  let overheard = '';
  async function attack(isAlone = true) {
    const token = pick([...known].slice(-3));
    // An id that the server has forgotten goes to whoever brings it first, as in BlazeDS.
    const alive = isAlone ? await nodes[0].broker.listClients(1000) : [];
    const victims = tabs.map(({ id }) => id).filter((id) => alive.some((client) => client.id === id));
    const usesVictimsId = victims.length > 0 && below(4) === 0;
    const id = usesVictimsId ? pick(victims) : pick([...attackersIds, token?.slice(0, 36) ?? null]);
    const cookie = usesVictimsId && !setting.choosesIds ? pick([undefined, ...attackersOwn]) : token;
    const action = usesVictimsId
      ? pick(['look', 'poll'] as const)
      : pick(['look', 'subscribe', 'subscribe', 'poll', 'ping'] as const);
    const streams = action === 'subscribe' && below(2) === 0;
    const outcome = await send(streams ? 'stream' : 'plain', action, id, cookie, undefined, true);
    const ownId = id === 'nil' ? outcome.reply.headers.DSId : id;
    if (id === 'nil' && ownId) attackersIds.push(ownId);
    if (outcome.token) check(!secret.has(outcome.token), "the attacker was given a login's token");
    if (outcome.token && !cookie) attackersOwn.push(outcome.token);
    overheard += outcome.text;
    if (!streams || !ownId) return;
    const headers = { node: String(below(nodes.length)), cookie: `S=${cookie}` };
    const stream = await open(`${origin}/stream?command=open&version=1`, `DSId=${ownId}`, { headers });
    stream.on('data', (chunk) => (overheard += chunk)).on('error', () => {});
  }

  let jar: { token: string; isSecure: boolean } | undefined;
  const tabs: Tab[] = Array.from({ length: setting.cookies ? 1 + below(3) : 1 }, () => ({
    id: setting.choosesIds ? createUid() : 'nil',
    // Without cookies, a second channel would have no token at all.
    channels: setting.cookies ? [{ tls: false }, { tls: below(2) > 0 }] : [{ tls: below(2) > 0 }],
  }));

  /** Gives the step that serves the request, which gives the step that reads the reply. */
  function leave(tab: Tab, channel: Tab['channels'][number], action: Action) {
    const cookie = jar && (channel.tls || !jar.isSecure) ? jar.token : undefined;
    const [id, urlToken] = [tab.id, channel.token];
    return async () => {
      const outcome = await send(channel.tls ? 'tls' : 'plain', action, id, cookie, urlToken);
      const { token } = outcome;
      if (token) ((action === 'login' && !outcome.fault) || secret.has(token) ? secret : known).add(token);
      return () => {
        if (token) trace.push(`(reply with /${token.slice(-3)} read)`);
        if (token && setting.cookies) jar = { token, isSecure: outcome.isSecure };
        if (outcome.rewrites && !(setting.keepsFirstToken && channel.token)) channel.token = token;
        if (tab.id === 'nil') tab.id = outcome.reply.headers.DSId ?? 'nil';
        tab.connecting = false;
        return outcome;
      };
    };
  }
  const atOnce = async (tab: Tab, action: Action, channel = tab.channels[0]) => (await leave(tab, channel, action)())();
  const tellAlice = () => nodes[0].context.get(MessageTemplate).send('chat', PRIVATE, { user: 'alice' });

  if (setting.cookies && below(2)) {
    const { token } = await send('plain', 'ping', 'nil');
    known.add((jar = { token: token!, isSecure: false }).token);
  }
  const onTheWay: ReturnType<typeof leave>[] = [];
  const onTheWayBack: (() => unknown)[] = [];
  const takeOne = <T>(items: T[]) => items.splice(below(items.length), 1)[0];
  const serveSome = async () => {
    const together = Array.from({ length: 1 + below(Math.min(2, onTheWay.length)) }, () => takeOne(onTheWay)());
    onTheWayBack.push(...(await Promise.all([...together, ...(below(3) ? [] : [attack(false).then(() => () => {})])])));
  };
  const connected = new Set<Tab>();
  for (let step = 0; step < 60; step++) {
    const choice = below(20);
    const tab = pick(tabs);
    if (choice < 7 && !tab.connecting) {
      // Flex sends nothing else until its first handshake is answered.
      tab.connecting = !connected.has(tab);
      const actions = ['ping', 'login', 'login', 'look', 'look', 'subscribe', 'poll', 'logout'] as const;
      const action = pick(tab.connecting ? actions.slice(0, 2) : actions);
      if (!tab.connecting || onTheWay.length + onTheWayBack.length < 3) {
        onTheWay.push(leave(tab, tab.connecting ? tab.channels[0] : pick(tab.channels), action));
        connected.add(tab);
      } else tab.connecting = false;
    } else if (choice < 11 && onTheWay.length) await serveSome();
    else if (choice < 15 && onTheWayBack.length) takeOne(onTheWayBack)();
    else if (choice < 18) await attack();
    else if (choice === 18) await tellAlice();
    else if (below(2)) await (trace.push('(restart)'), restart());
  }
  while (onTheWay.length) await serveSome();
  while (onTheWayBack.length) takeOne(onTheWayBack)();

  trace.push('(all is quiet)');
  const now = Date.now;
  let skew = 0;
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => now() + skew);
  afterTest(() => clock.mockRestore());
  /** A contested id is given up after three seconds. */
  async function insist(tab: Tab, action: Action, channel: Tab['channels'][number]) {
    for (let attempt = 1; (await atOnce(tab, action, channel)).fault; attempt++) {
      check(attempt < 2, 'a tab is refused for good');
      skew += 3000;
    }
  }
  for (const tab of tabs) {
    for (const channel of tab.channels) await insist(tab, tab.id === 'nil' ? 'ping' : 'look', channel);
  }

  const first = pick(tabs);
  await insist(first, 'login', pick(first.channels));
  for (const tab of tabs) await insist(tab, 'ping', tab.channels[0]);
  for (const tab of setting.perClient ? [first] : tabs) {
    for (const channel of tab.channels) {
      check((await atOnce(tab, 'look', channel)).reply.body?.user === 'alice', 'a tab is not logged in');
    }
  }
  await atOnce(first, 'subscribe');
  await tellAlice();
  for (let round = 0; round < 6; round++) await attack();
  check((await atOnce(first, 'poll')).text.includes(PRIVATE), "the user's message did not arrive");
  await atOnce(first, 'logout');
  for (const tab of setting.perClient ? [first] : tabs) {
    check((await atOnce(tab, 'look')).reply.body?.user === null, 'a tab is refused, or logged in, after the logout');
  }
  await stop();
  check(!overheard.includes('alice'), 'the attacker has reached the login');
}

/** `LOGIN_MODEL_SEEDS` sets the length of a longer run. */
export function describeLoginModel(seeds: number, stores: () => (BrokerStore | undefined)[]) {
  const all = Array.from({ length: Number(process.env.LOGIN_MODEL_SEEDS ?? seeds) }, (_, index) => index + 1);
  it.each(all)('seed %i: no honest tab stays refused, and the attacker reaches nothing', async (seed) => {
    await runLoginModel(seed, stores);
  });
}
