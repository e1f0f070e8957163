import type { Agent } from 'node:http';

export interface ConnectOptions {
  /** `amf` (the default) or `amfx`, as the endpoint speaks. */
  format?: 'amf' | 'amfx';
  /** Receives messages over a stream. Otherwise the client polls while it has a subscription. */
  streaming?: boolean;
  /** The pause between polls where the server names none. 100. */
  pollIntervalMillis?: number;
  /** Logs in with the handshake. */
  credentials?: { username: string; password: string };
  /** Sent as `DSEndpoint`. BlazeDS checks a destination's channels only when it is given. */
  channelId?: string;
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** The longest wait for a reply. 60 s. */
  timeoutMillis?: number;
  /** For TLS settings, or to share connections. By default the client has its own. */
  agent?: Agent;
}

export interface PublishOptions {
  subtopic?: string | readonly string[];
  headers?: Record<string, unknown>;
  timeToLiveMillis?: number;
}

export interface SubscribeOptions {
  subtopic?: string;
  selector?: string;
  /** Asks a throttled destination for at most this many messages a second. */
  maxFrequency?: number;
}
