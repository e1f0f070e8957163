// #region bean
import { type AsyncMessage, MessageDestination } from 'flexwire';
import { JmsAdapter, JmsConnection } from 'flexwire/jms';

@MessageDestination('orders')
export class Orders extends JmsAdapter {
  constructor(connection: JmsConnection) {
    super({ connection, queue: 'shop.orders', converter: json });
  }

  allowSend(message: AsyncMessage): boolean {
    return message.body !== null;
  }
}
// #endregion bean

// #region converter
import type { JmsMessageConverter } from 'flexwire/jms';

const json: JmsMessageConverter = {
  toMessage: (body) => JSON.stringify(body),
  fromMessage: (body) => JSON.parse(String(body)),
};
// #endregion converter
