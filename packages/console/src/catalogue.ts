import type { MessageBroker, RemotingMessage } from 'flexwire';

const FRESH_MILLIS = 1000;

interface Method {
  readonly name: string;
  readonly parameters: readonly string[] | undefined;
}

/** A broker's destinations and methods, for looking up at every call: describing the broker each time costs too much. */
export class Catalogue {
  #destinations = new Map<string, Map<string, Method>>();
  #readAt = 0;

  constructor(private readonly broker: MessageBroker) {}

  /** Undefined if the broker lists no such method. */
  methodOf({ destination, source, operation }: RemotingMessage): Method | undefined {
    if (!this.broker.hasDestination(destination)) return undefined;
    if (!this.#destinations.has(destination) || Date.now() - this.#readAt > FRESH_MILLIS) this.#read();
    const methods = this.#destinations.get(destination);
    return methods?.get(`${source}:${operation}`) ?? methods?.get(operation);
  }

  #read(): void {
    this.#readAt = Date.now();
    this.#destinations = new Map();
    for (const { id, operations } of this.broker.describe().destinations) {
      const methods = operations.map(({ name, parameters }) => ({ name, parameters: split(parameters) }));
      this.#destinations.set(id, new Map(methods.map((method) => [method.name, method])));
    }
  }
}

/** The commas within a destructured parameter separate nothing. */
function split(parameters: string | undefined): string[] | undefined {
  if (parameters === undefined) return undefined;
  const names = [''];
  let depth = 0;
  for (const char of parameters) {
    depth += Number('{[('.includes(char)) - Number('}])'.includes(char));
    if (char === ',' && depth === 0) names.push('');
    else names[names.length - 1] += char;
  }
  return names.map((name) => name.trim()).filter(Boolean);
}
