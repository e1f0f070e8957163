import { once } from 'node:events';
import { Agent, type Server, createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';

/** A load balancer that gives every request to the next node. */
export class Balancer {
  /** How many requests each node has been given. */
  readonly served = new Map<string, number>();
  readonly #agent = new Agent({ keepAlive: true, timeout: 2000 });
  readonly #server: Server;
  #turn = 0;

  private constructor(public nodes: string[]) {
    this.#server = createServer((incoming, response) => {
      const node = this.nodes[this.#turn++ % this.nodes.length];
      this.served.set(node, (this.served.get(node) ?? 0) + 1);
      const { method, headers, url: path } = incoming;
      const outgoing = request(node, { method, headers, path, agent: this.#agent }, (reply) => {
        response.writeHead(reply.statusCode!, reply.rawHeaders).flushHeaders();
        pipeline(reply, response, () => {});
      });
      outgoing.on('error', () => response.destroy());
      response.on('close', () => response.writableFinished || outgoing.destroy());
      incoming.pipe(outgoing);
    });
    this.#server.keepAliveTimeout = 60_000;
  }

  static async start(nodes: string[]): Promise<Balancer> {
    const balancer = new Balancer(nodes);
    await once(balancer.#server.listen(0, '127.0.0.1'), 'listening');
    return balancer;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.#server.close().closeAllConnections();
    this.#agent.destroy();
  }
}
