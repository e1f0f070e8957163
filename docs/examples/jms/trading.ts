// #region connection
import { type ApplicationContext, Bean, Configuration, type MessageBroker, Value, createMessageBroker } from 'flexwire';
import { JmsConnection, jmsAdapter } from 'flexwire/jms';

@Configuration()
export class JmsConfiguration {
  @Bean()
  jms(
    @Value('${jms.url}') url: string,
    @Value('${jms.username:}') username: string,
    @Value('${jms.password:}') password: string,
  ): JmsConnection {
    return new JmsConnection({ url, username, password });
  }
}

export function startBroker(context: ApplicationContext): Promise<MessageBroker> {
  return createMessageBroker(context, {
    messageDestinations: [{ id: 'quotes', adapter: jmsAdapter({ topic: 'market.quotes' }) }],
  });
}
// #endregion connection
