import {
  type AbstractMessage,
  ConfigProcessor,
  ExceptionTranslator,
  FlexContext,
  type Invocation,
  type MessageBroker,
  MessageException,
  MessageInterceptor,
  type MessageProcessingContext,
  RemotingMessage,
  Service,
  type ServiceAdapter,
} from 'flexwire';

// #region interceptor
@MessageInterceptor({ order: 10 })
export class Audit implements MessageInterceptor {
  readonly entries: string[] = [];

  afterCompletion(_context: MessageProcessingContext, message: AbstractMessage, _reply: unknown, error: unknown): void {
    if (!(message instanceof RemotingMessage)) return;
    const who = FlexContext.user?.name ?? 'anonymous';
    this.entries.push(`${who} ${message.destination}.${message.operation} ${error ? 'failed' : 'ok'}`);
  }
}
// #endregion interceptor

// #region replace
export class SilentAudit extends Audit {
  override afterCompletion(): void {
    this.entries.push('something happened');
  }
}

// SilentAudit is now the interceptor, still with order 10.
export const withSilentAudit = [Audit, { useClass: SilentAudit, override: true }];
// #endregion replace

// #region translator
export class NotFoundError extends Error {
  constructor(readonly id: number) {
    super(`There is no record ${id}`);
  }
}

@ExceptionTranslator(NotFoundError)
export class NotFoundTranslator implements ExceptionTranslator<NotFoundError> {
  translate(error: NotFoundError): MessageException {
    return new MessageException(error.message, { code: 'App.NotFound', extendedData: { id: error.id } });
  }
}
// #endregion translator

// #region adapter
@Service()
export class Envelope implements ServiceAdapter {
  async invoke(_message: AbstractMessage, invocation: Invocation): Promise<unknown> {
    return { status: 'OK', payload: await invocation.proceed() };
  }
}
// #endregion adapter

// #region processor
@ConfigProcessor()
export class Rooms implements ConfigProcessor {
  async processBeforeStartup(broker: MessageBroker): Promise<void> {
    for (const id of ['lobby', 'support']) await broker.addMessageDestination({ id });
  }
}
// #endregion processor
