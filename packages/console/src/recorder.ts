import { type AbstractMessage, type CallRecord, ErrorMessage, type MessageBroker, RemotingMessage } from 'flexwire';
import { HTTPMessage } from 'flexwire/codec';
import type { CallDetail, CallSummary, ValueNode } from './browser/model.js';
import { Catalogue } from './catalogue.js';
import { kindOf } from './message-kind.js';
import { Redactor, looksSecret, shortId } from './redaction.js';
import { Snapshot } from './snapshot.js';

const KEPT = 100;
const MAX_ARGUMENTS = 50;
const LOGIN = /log[io]n|sign.?(?:in|on|up)|authenticat|register/i;

/** Keeps a broker's latest calls, and its latest faults apart from them, so that traffic does not push those out. */
export class Recorder {
  readonly #successes: CallDetail[] = [];
  readonly #faults: CallDetail[] = [];
  readonly #catalogue: Catalogue;
  #count = 0;

  constructor(readonly broker: MessageBroker) {
    this.#catalogue = new Catalogue(broker);
    broker.observe((record) => {
      const isFault = record.reply instanceof ErrorMessage;
      if (!isFault && kindOf(record.message) === 'poll') return;
      const list = isFault ? this.#faults : this.#successes;
      if (list.push({ ...this.describe(record), id: ++this.#count }) > KEPT) list.shift();
    });
  }

  /** Newest first. */
  list(): CallSummary[] {
    const all = [...this.#successes, ...this.#faults].sort((a, b) => b.id - a.id);
    return all.map(({ request, reply, ...summary }) => summary);
  }

  find(id: number): CallDetail | undefined {
    return [...this.#successes, ...this.#faults].find((call) => call.id === id);
  }

  describe({ message, reply, channelId, clientId, user, durationMillis }: CallRecord): CallDetail {
    const redactor = new Redactor();
    for (const id of [clientId, message.headers.DSId, message.clientId, reply.clientId]) redactor.addId(id);
    const method = message instanceof RemotingMessage ? String(message.operation).slice(0, 1000) : '';
    const handlesSecrets = looksSecret(method) || LOGIN.test(method);
    const [asked, answered] = [new Snapshot(redactor), new Snapshot(redactor)];
    const request = this.#requestNodes(asked, message, handlesSecrets);
    const answer = replyNodes(answered, reply, handlesSecrets);
    return {
      id: 0,
      at: Date.now(),
      kind: kindOf(message),
      target: redactor.clean([message.destination, method].filter(Boolean).join('.')),
      channel: channelId,
      client: clientId ? shortId(clientId) : '',
      user: redactor.clean(user ?? ''),
      durationMillis,
      faultCode: reply instanceof ErrorMessage ? redactor.clean(String(reply.faultCode)) : null,
      request: request.map((node) => asked.redact(node)),
      reply: answer.map((node) => answered.redact(node)),
    };
  }

  #requestNodes(snapshot: Snapshot, message: AbstractMessage, handlesSecrets: boolean): ValueNode[] {
    const { body, headers } = message;
    const headersNode = snapshot.take('headers', headers);
    if (message instanceof HTTPMessage) {
      const fields = ['method', 'url', 'httpHeaders', 'body'] as const;
      return [...fields.map((name) => snapshot.take(name, message[name])), headersNode];
    }
    if (!(message instanceof RemotingMessage) || !Array.isArray(body)) {
      return [snapshot.take('body', body, handlesSecrets), headersNode];
    }
    const names = this.#catalogue.methodOf(message)?.parameters;
    const rest = names?.at(-1)?.startsWith('...') ? names.at(-1) : undefined;
    const args = Array.from(body.slice(0, MAX_ARGUMENTS), (value, index) => {
      const name = names?.[index] ?? rest;
      // Where the parameter's name tells nothing, as for a forwarded call, the method's has to.
      const isNameless = name === undefined || name === rest || name.length === 1;
      const isSecret = looksSecret(name ?? '') || (isNameless && handlesSecrets);
      return snapshot.take(name ?? `argument ${index + 1}`, value, isSecret);
    });
    if (body.length > args.length) args.push({ kind: 'note', text: `${body.length - args.length} more` });
    return [...args, headersNode];
  }
}

function replyNodes(snapshot: Snapshot, reply: AbstractMessage, handlesSecrets: boolean): ValueNode[] {
  if (!(reply instanceof ErrorMessage)) {
    // Such as the token that a login method returns.
    return [snapshot.take('result', reply.body, handlesSecrets && typeof reply.body === 'string')];
  }
  const fields = ['faultCode', 'faultString', 'faultDetail', 'extendedData', 'rootCause'] as const;
  return fields.filter((name) => reply[name] != null).map((name) => snapshot.take(name, reply[name]));
}
