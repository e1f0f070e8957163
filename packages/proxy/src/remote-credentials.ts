// Flex sends what `setRemoteCredentials` was given with one message only, and the server remembers it.
import type { FlexSession } from 'flexwire';
import type { AbstractMessage } from 'flexwire/codec';
import { requestFailed } from './faults.js';

export interface RemoteCredentials {
  /** Of the request that brought them. */
  readonly origin: string;
  readonly authorization: string;
}

const MAX_LENGTH = 8192;

export function remoteCredentials(
  session: FlexSession | undefined,
  { destination, headers }: AbstractMessage,
  { origin }: URL,
): RemoteCredentials | undefined {
  const attribute = `flexwire.proxy.credentials.${destination}`;
  const given = headers.DSRemoteCredentials;
  if (given == null) return session?.getAttribute(attribute) as RemoteCredentials | undefined;
  if (given === '') return void session?.removeAttribute(attribute);
  // The bytes go on as they are, in whichever charset the client chose. Its Base64 may have line breaks.
  const bytes = Buffer.from(typeof given === 'string' && given.length <= MAX_LENGTH ? given : '', 'base64');
  if (!bytes.includes(':')) throw requestFailed('The remote credentials are not "user:password" in Base64.');
  const credentials = { origin, authorization: basic(bytes) };
  session?.setAttribute(attribute, credentials);
  return credentials;
}

export function basic(userAndPassword: Buffer): string {
  return `Basic ${userAndPassword.toString('base64')}`;
}
