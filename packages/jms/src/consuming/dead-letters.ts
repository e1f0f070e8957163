import type { MessageDestinationHandle } from 'flexwire';
import type { Links } from '../connection.js';
import type { Provider } from '../stomp/provider.js';
import type { ReceivedFrame } from '../stomp/session.js';

const RABBITMQ_DEAD_LETTERS = '/queue/flexwire.DLQ';
/** They describe one delivery, or would steer the copy. */
const NOT_COPIED = /^(ack|subscription|message-id|redelivered|content-length|expiration|user-id|transaction|x-.*)$/;

/** Sets aside a message that no subscriber could ever be given, and that would otherwise block those behind it. */
export function setAside(
  frame: ReceivedFrame,
  err: unknown,
  { provider, links, destination }: { provider: Provider; links: Links; destination: MessageDestinationHandle },
): void {
  const { id, logger } = destination;
  const fields = { err, destination: id, messageId: frame.headers['amqp-message-id'] ?? frame.headers['message-id'] };
  logger.error(fields, 'A JMS message cannot be given to subscribers, and goes back as a dead letter');
  // ActiveMQ moves it to its dead letter queue. RabbitMQ would send it again at once, or else drop it.
  if (provider !== 'RabbitMQ') return frame.nack();
  const copy = async (): Promise<void> => {
    if (frame.isTooLarge) throw err;
    const kept = Object.entries(frame.headers).filter(([name]) => !NOT_COPIED.test(name));
    const headers = { ...Object.fromEntries(kept), 'original-destination': frame.headers.destination };
    await links.send(RABBITMQ_DEAD_LETTERS, { headers, body: frame.body }, logger);
  };
  copy().then(
    () => frame.ack(),
    (cause: unknown) =>
      logger.error({ ...fields, err: cause }, `It cannot be moved to ${RABBITMQ_DEAD_LETTERS}, and stays in its queue`),
  );
}
