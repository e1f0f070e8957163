import {
  type MessageBroker,
  RemotingDestination,
  RemotingMessage,
  Service,
  createContext,
  createMessageBroker,
  declaredDestinations,
} from 'flexwire';

@Service()
@RemotingDestination()
class Orders {
  list(): string {
    return 'listed';
  }

  cancel(): string {
    return 'cancelled';
  }
}

const call = (broker: MessageBroker, operation: string, channelId = 'my-amf') =>
  broker.dispatch(Object.assign(new RemotingMessage(), { destination: 'orders', operation, body: [] }), { channelId });

describe('options that are built from other configuration', () => {
  it('can list a decorated destination in an amended form', async () => {
    const context = await createContext({ beans: [Orders] });
    const [declared] = declaredDestinations(context).remotingDestinations;
    const broker = await createMessageBroker(context, {
      discoverDestinations: false,
      remotingDestinations: [{ ...declared, excludeMethods: ['cancel'] }],
    });
    expect(await call(broker, 'list')).toMatchObject({ body: 'listed' });
    expect(await call(broker, 'cancel')).toMatchObject({ faultCode: 'Server.ResourceUnavailable' });
    await context.close();
  });

  it('can have a security rule that picks its messages with a function', async () => {
    const context = await createContext({ beans: [Orders] });
    const broker = await createMessageBroker(context, {
      security: { hostUser: true, rules: [{ when: (_, channelId) => channelId !== 'my-amf', access: [] }] },
    });
    expect(await call(broker, 'list')).toMatchObject({ body: 'listed' });
    expect(await call(broker, 'list', 'my-polling-amf')).toMatchObject({ faultCode: 'Client.Authentication' });
    await context.close();
  });
});
