import { AcknowledgeMessage } from '#codec';

/** The pipeline fills in the ids and the time. */
export function acknowledge(body: unknown = null): AcknowledgeMessage {
  const reply = new AcknowledgeMessage();
  reply.body = body;
  return reply;
}
