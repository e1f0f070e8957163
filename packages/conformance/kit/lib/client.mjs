// A simulated Flex application on one channel. It sends what the Flex SDK sends and checks
// every reply for what the SDK needs in order to accept it.
import { decodePacket, encodePacket } from './amf0.mjs';
import { Amf3Reader } from './amf3.mjs';
import { decodeAmfx, decodeAmfxValue, encodeAmfx } from './amfx.mjs';
import { ByteReader } from './bytes.mjs';
import { Mismatch, anyText, compare, like, show, where } from './compare.mjs';
import { ACK, ASYNC, COMMAND, ERROR, OP, asyncMessage, command, remoting } from './messages.mjs';
import { Stream } from './stream.mjs';
import { ALIAS, SMALL, typed } from './values.mjs';

const FORM = 'application/x-www-form-urlencoded';
const anObject = where('an object', (value) => value === undefined || (value !== null && typeof value === 'object'));
const isCommand = (message, operation) => message[ALIAS] === COMMAND && message.operation === operation;
const defined = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

/** Thrown when the server answers with an ErrorMessage. */
export class Fault extends Mismatch {
  constructor(reply) {
    super('reply', 'a result', `fault ${reply.faultCode}: ${reply.faultString}`);
    this.reply = reply;
  }
}

export class Client {
  #sequence = 0;
  #agentIds = new Map();
  /** The FlexClient id (DSId), once the server has given one. */
  id = null;
  sendsSmall = false;
  subscribed = false;
  urlSuffix = '';
  stream = null;
  lastResponse = null;

  constructor(browser, channel, log) {
    Object.assign(this, { browser, channel, log });
    this.amfx = channel.endsWith('http');
    this.streaming = channel.startsWith('streaming');
  }

  get path() {
    return `/messagebroker/${this.channel}${this.urlSuffix}`;
  }

  // Transport

  async post(body, contentType = this.amfx ? 'application/xml' : 'application/x-amf') {
    this.lastResponse = await this.browser.fetch('POST', this.path, contentType, body);
    return this.lastResponse;
  }

  async #exchange(body, decode) {
    const response = await this.post(body);
    compare(response.status, 200, 'HTTP status');
    const packet = decode(response.body);
    this.log.detail(packet);
    this.urlSuffix = packet.headers.find((header) => header.name === 'AppendToGatewayUrl')?.value ?? this.urlSuffix;
    return packet;
  }

  /** NetConnection.call, once for each [target, ...args]. Returns [{ok, value}] in call order. */
  async netCalls(calls, { version = 3, headers } = {}) {
    if (calls[0][0] !== 'null')
      this.log.step(`AMF${version} NetConnection.call ${calls.map(([target]) => target).join(', ')}`);
    const bodies = calls.map(([target, ...args]) => ({ target, response: `/${++this.#sequence}`, args }));
    const packet = await this.#exchange(encodePacket({ version, headers, bodies }), decodePacket);
    if (version === 0) compare(packet, like({ version: 0, usesAmf3: false }), 'reply to an AMF0 packet');
    compare(packet.bodies.length, bodies.length, 'number of reply bodies');
    return bodies.map(({ response }) => {
      const reply = packet.bodies.find(
        ({ target }) => target === `${response}/onResult` || target === `${response}/onStatus`,
      );
      if (!reply)
        throw new Mismatch(
          'reply target',
          `${response}/onResult or /onStatus`,
          show(packet.bodies.map(({ target }) => target)),
        );
      return { ok: reply.target.endsWith('onResult'), value: reply.value };
    });
  }

  /** Adds what a MessageAgent and its Channel add on the way out. */
  #address(message) {
    message.headers.DSId = this.id ?? 'nil';
    if (message.destination) message.headers.DSEndpoint = this.channel;
    if (message[ALIAS] !== COMMAND) message.clientId ??= this.#agentIds.get(message.destination) ?? null;
    if (this.sendsSmall && (message[ALIAS] === ASYNC || isCommand(message, OP.poll))) message[SMALL] = true;
    return message;
  }

  #accept(request, { ok, value: reply }) {
    if (!ok) compare(reply, like(typed(ERROR, { faultCode: anyText, faultString: anyText })), 'fault');
    else if (!(isCommand(request, OP.poll) && reply?.[ALIAS] === COMMAND)) compare(reply, like(typed(ACK)), 'reply');
    compare(reply.headers, anObject, 'reply.headers');
    reply.headers ??= {};
    if ('body' in reply) reply.body ??= null; // Its type on the client cannot hold undefined.
    // The client matches neither a poll nor a disconnect to its reply by id.
    if (!isCommand(request, OP.poll) && !isCommand(request, OP.disconnect)) {
      compare(reply.correlationId, request.messageId, 'reply.correlationId');
    }
    if (request[ALIAS] !== COMMAND && !this.#agentIds.get(request.destination))
      this.#agentIds.set(request.destination, reply.clientId);
    return reply;
  }

  /** Sends messages in one request (AMFX: exactly one). Returns the replies, faults included. */
  async batch(messages) {
    this.log.step(messages.map(summarize).join(' + '));
    messages.forEach((message) => this.log.detail(this.#address(message)));
    let replies;
    if (this.amfx) {
      const { value } = await this.#exchange(encodeAmfx(messages[0]), (body) => decodeAmfx(body.toString()));
      replies = [{ ok: value?.[ALIAS] !== ERROR, value }];
    } else {
      replies = await this.netCalls(messages.map((message) => ['null', message]));
    }
    return replies.map((reply, i) => this.#accept(messages[i], reply));
  }

  /** Sends one message and returns its acknowledgement, or throws a Fault. */
  async send(message) {
    const [reply] = await this.batch([message]);
    if (reply[ALIAS] === ERROR) throw new Fault(reply);
    return reply;
  }

  // Connection and login

  /** The first message on a channel: a ping, or a login if credentials were set beforehand. */
  async handshake({ headers, credentials, messagingVersion = !this.amfx } = {}) {
    const first = credentials ? command(OP.login, { body: encodeCredentials(...credentials) }) : command(OP.ping);
    first.headers = { ...(messagingVersion && { DSMessagingVersion: 1 }), ...headers };
    const [reply] = await this.batch([first]);
    this.id ??= reply.headers.DSId ?? null;
    if (reply[ALIAS] === ERROR) throw new Fault(reply);
    compare(reply.headers.DSId, anyText, 'reply.headers.DSId');
    // Only the plain AMFChannel ever switches to small messages.
    this.sendsSmall = messagingVersion && !this.streaming && reply.headers.DSMessagingVersion >= 1;
    return reply;
  }

  async login(user, password, charset) {
    const headers = defined({ DSCredentialsCharset: charset });
    return (
      await this.send(
        command(OP.login, { destination: 'auth', headers, body: encodeCredentials(user, password, charset) }),
      )
    ).body;
  }

  logout() {
    return this.send(command(OP.logout, { destination: 'auth' }));
  }

  disconnect() {
    return this.send(command(OP.disconnect));
  }

  // Remoting and messaging

  async call(destination, operation, ...args) {
    return (await this.send(remoting(destination, operation, ...args))).body;
  }

  /** Returns the message as it was sent. */
  async publish(destination, body, { subtopic, headers, ...fields } = {}) {
    const message = asyncMessage({
      destination,
      body,
      headers: { ...headers, ...defined({ DSSubtopic: subtopic }) },
      ...fields,
    });
    await this.send(message);
    return message;
  }

  async #subscribe(operation, destination, clientId, headers) {
    this.subscribed = true;
    const ack = await this.send(command(operation, { destination, clientId, headers: defined(headers) }));
    compare(ack.clientId, clientId ?? anyText, 'reply.clientId');
    return ack.clientId;
  }

  /** A Consumer. */
  async subscribe(destination, { subtopic, selector, clientId: ownId = null } = {}) {
    const headers = { DSSubtopic: subtopic, DSSelector: selector };
    const clientId = await this.#subscribe(OP.subscribe, destination, ownId, headers);
    const send = (operation) => this.send(command(operation, { destination, clientId, headers: defined(headers) }));
    return {
      clientId,
      unsubscribe: () => send(OP.unsubscribe),
      receive: async () => pushedMessages(await send(OP.poll)),
    };
  }

  /** A MultiTopicConsumer. Each subscription is [subtopic, selector]; either may be left out. */
  async subscribeMany(destination, subscriptions) {
    const list = (items) => items?.map(([subtopic, selector]) => `${subtopic ?? ''}_;_${selector ?? ''}`);
    const clientId = await this.#subscribe(OP.multiSubscribe, destination, null, { DSAddSub: list(subscriptions) });
    const change = ({ add, remove, last }) =>
      this.#subscribe(OP.multiSubscribe, destination, clientId, {
        DSAddSub: list(add),
        DSRemSub: list(remove),
        DSlastUnsub: last,
      });
    return { clientId, change };
  }

  pollReply() {
    return this.send(command(OP.poll));
  }

  /** One poll of the whole channel; returns the messages that came with it. */
  async poll() {
    return pushedMessages(await this.pollReply());
  }

  // Streaming

  streamRequest(query) {
    this.log.step(`POST ?${query}`);
    return this.browser.open('POST', `${this.path}?${query}&version=1`, FORM, `DSId=${encodeURIComponent(this.id)}`);
  }

  async openStream() {
    const response = await this.streamRequest('command=open');
    compare(response.statusCode, 200, 'HTTP status');
    const stream = new Stream(response, (bytes) => {
      const message = this.amfx ? decodeAmfxValue(bytes.toString()) : new Amf3Reader(new ByteReader(bytes)).read();
      this.log.detail(message);
      return message;
    });
    this.stream = stream;
    const ack = await stream.next();
    compare(ack, like(typed(ACK, { correlationId: 'open', body: anyText })), 'first streamed message');
    stream.id = ack.body;
    return stream;
  }

  async closeStream(streamId = this.stream.id) {
    const response = await this.streamRequest(`command=close&streamId=${streamId}`);
    response.on('error', () => {}).resume();
    return response.statusCode;
  }
}

/** The messages inside a poll reply. */
export function pushedMessages(reply) {
  if (reply[ALIAS] === ERROR) throw new Fault(reply);
  if (reply[ALIAS] !== COMMAND || reply.headers.DSNoOpPoll || reply.body == null) return [];
  compare(reply.body, where('a plain Array of messages', Array.isArray), 'poll reply body');
  reply.body.forEach((message, i) =>
    compare(message, like(typed(ASYNC, { clientId: anyText })), `poll reply body[${i}]`),
  );
  return reply.body;
}

export const encodeCredentials = (user, password, charset) =>
  Buffer.from(`${user}:${password}`, charset === 'UTF-8' ? 'utf8' : 'latin1').toString('base64');

function summarize(message) {
  if (message[ALIAS] === ASYNC) return `publish to ${message.destination}`;
  if (message[ALIAS] !== COMMAND) return `call ${message.destination}.${message.operation}`;
  return `${Object.keys(OP).find((name) => OP[name] === message.operation) ?? 'command'} ${message.destination}`.trim();
}
