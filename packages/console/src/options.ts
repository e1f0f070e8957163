import { FlexwireError, type MessageBroker } from 'flexwire';

export function invalidOption(owner: string, problem: string): FlexwireError {
  return new FlexwireError('CONSOLE_INVALID_OPTION', `${owner}: ${problem}`);
}

export function brokersOf(owner: string, given: MessageBroker | readonly MessageBroker[]): MessageBroker[] {
  const brokers = [given].flat();
  if (brokers.length && brokers.every((broker) => typeof broker?.observe === 'function')) return brokers;
  throw invalidOption(owner, 'it needs a message broker. Await createMessageBroker().');
}

/** @param types What `typeof` must give for each option. */
export function checkOptions<T extends object>(owner: string, options: T, types: Record<keyof T, string>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(types, name)) {
      throw invalidOption(owner, `there is no option "${name}". The options are ${Object.keys(types).join(', ')}.`);
    }
    const type = types[name as keyof T];
    if (value !== undefined && typeof value !== type) throw invalidOption(owner, `${name} must be of type ${type}.`);
  }
}
