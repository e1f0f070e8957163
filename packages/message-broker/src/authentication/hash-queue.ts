// Node hashes on the few threads that also serve files, DNS and zlib, in the order of asking.
import { AsyncLocalStorage } from 'node:async_hooks';
import { isIPv6 } from 'node:net';
import { currentFrame } from '#context';
import { hostRequestOf } from '../authorization/current-user.js';
import { currentCall } from '../calls/call.js';
import { MessageException } from '../model/message-exception.js';

const MOST_WAITING = 1000;
const POOL_THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;

interface Job {
  start(): void;
  refuse(): void;
}

/** Leaves half of the threads to others, and serves the addresses that are waiting in turn. */
class HashQueue {
  #freeThreads = Math.max(1, Math.floor(POOL_THREADS / 2));
  /** The address that is next comes first. Undefined stands for the application's own work, which is never refused. */
  readonly #byAddress = new Map<string | undefined, Job[]>();
  #waiting = 0;

  async run<T>(hash: () => Promise<T>): Promise<T> {
    if (this.#freeThreads > 0) this.#freeThreads--;
    else await this.#turnOf(callerAddress());
    try {
      return await hash();
    } finally {
      this.#handOver();
    }
  }

  #turnOf(address: string | undefined): Promise<void> {
    return new Promise((start, reject) => {
      const refuse = (): void =>
        reject(new MessageException(`Too many passwords wait to be checked: the limit is ${MOST_WAITING}. Try again.`));
      const jobs = this.#byAddress.get(address) ?? [];
      this.#byAddress.set(address, jobs);
      jobs.push({ start, refuse });
      if (address !== undefined && ++this.#waiting > MOST_WAITING) this.#refuseGreediest();
    });
  }

  #refuseGreediest(): void {
    const clients = [...this.#byAddress].filter(([address]) => address !== undefined);
    const [address, jobs] = clients.reduce((most, next) => (next[1].length >= most[1].length ? next : most));
    this.#waiting--;
    jobs.pop()!.refuse();
    if (!jobs.length) this.#byAddress.delete(address);
  }

  #handOver(): void {
    const [first] = this.#byAddress;
    if (!first) return void this.#freeThreads++;
    const [address, jobs] = first;
    this.#byAddress.delete(address);
    if (address !== undefined) this.#waiting--;
    jobs.shift()!.start();
    if (jobs.length) this.#byAddress.set(address, jobs);
  }
}

const addressOutsideCalls = new AsyncLocalStorage<string>();

/** For a password that arrives with no message, such as HTTP Basic on an ordinary route. */
export function hashingFor<T>(address: string, work: () => T): T {
  return addressOutsideCalls.run(address, work);
}

function callerAddress(): string | undefined {
  const route = hostRequestOf(currentFrame())?.request as { ip?: string } | undefined;
  const address = currentCall()?.exchange.transport.address ?? addressOutsideCalls.getStore() ?? route?.ip;
  return address !== undefined && isIPv6(address) && !address.includes('.') ? networkOf(address) : address;
}

/** One host commonly has a whole /64. */
function networkOf(address: string): string {
  const [head, tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}

/** One for the process, as the threads are. */
export const hashQueue = new HashQueue();
