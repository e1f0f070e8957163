import { registerFlexClass } from '../registry.js';

/** Whether a message arrived as DSA, DSK or DSC. */
export let cameSmall: (message: AbstractMessage) => boolean;
export let markSmall: (message: AbstractMessage) => void;

/** What all Flex messages have. Decoding does not check the types of these fields. */
export abstract class AbstractMessage {
  body: unknown = null;
  /** Names one RemoteObject, Producer or Consumer. */
  clientId: string | null = null;
  destination = '';
  headers: Record<string, unknown> = {};
  messageId = '';
  /** Milliseconds since 1970. */
  timestamp = 0;
  /** Milliseconds; 0 is for ever. */
  timeToLive = 0;
  #small = false;

  static {
    cameSmall = (message) => #small in message && message.#small;
    markSmall = (message) => void (message.#small = true);
  }
}

/** A published message. */
export class AsyncMessage extends AbstractMessage {
  /** The `messageId` that this message answers. */
  correlationId = '';
}

/** The reply to a message that succeeded. */
export class AcknowledgeMessage extends AsyncMessage {}

/** The reply to a message that failed: a fault. */
export class ErrorMessage extends AcknowledgeMessage {
  faultCode = '';
  faultString = '';
  faultDetail: string | null = null;
  rootCause: unknown = null;
  extendedData: unknown = null;
}

/** A message to the broker itself, such as a ping, a login or a poll. */
export class CommandMessage extends AsyncMessage {
  static readonly SUBSCRIBE = 0;
  static readonly UNSUBSCRIBE = 1;
  static readonly POLL = 2;
  static readonly CLIENT_SYNC = 4;
  static readonly PING = 5;
  static readonly CLUSTER_REQUEST = 7;
  static readonly LOGIN = 8;
  static readonly LOGOUT = 9;
  static readonly SUBSCRIPTION_INVALIDATE = 10;
  static readonly MULTI_SUBSCRIBE = 11;
  static readonly DISCONNECT = 12;
  static readonly TRIGGER_CONNECT = 13;

  /** One of the constants of this class. It starts as Flex's "unknown operation". */
  operation = 10000;
}

/** A call by a RemoteObject. The body is the list of arguments. */
export class RemotingMessage extends AbstractMessage {
  /** The name of the method. */
  operation = '';
  source: string | null = null;
}

/** A request by an HTTPService that goes through the proxy. */
export class HTTPMessage extends AbstractMessage {
  contentType: string | null = null;
  method = 'GET';
  url: string | null = null;
  httpHeaders: Record<string, unknown> | null = {};
  recordHeaders = false;
}

/** A request by a WebService that goes through the proxy. */
export class SOAPMessage extends HTTPMessage {
  override method = 'POST';
}

const PACKAGE = 'flex.messaging.messages';

registerFlexClass(`${PACKAGE}.AsyncMessage`, AsyncMessage);
registerFlexClass(`${PACKAGE}.AcknowledgeMessage`, AcknowledgeMessage);
registerFlexClass(`${PACKAGE}.ErrorMessage`, ErrorMessage);
registerFlexClass(`${PACKAGE}.CommandMessage`, CommandMessage);
registerFlexClass(`${PACKAGE}.RemotingMessage`, RemotingMessage);
registerFlexClass(`${PACKAGE}.HTTPMessage`, HTTPMessage);
registerFlexClass(`${PACKAGE}.SOAPMessage`, SOAPMessage);
