import {
  type AbstractMessage,
  ApplicationContext,
  Component,
  FlexContext,
  MessageInterceptor,
  type MessageProcessingContext,
  RemotingMessage,
} from 'flexwire';

/** Logs who called which method, and how it went. */
@Component()
@MessageInterceptor()
export class AuditInterceptor implements MessageInterceptor {
  constructor(private readonly context: ApplicationContext) {}

  preProcess({ attributes }: MessageProcessingContext): void {
    attributes.set('started', performance.now());
  }

  afterCompletion({ attributes }: MessageProcessingContext, message: AbstractMessage, reply?: AbstractMessage): void {
    if (!(message instanceof RemotingMessage)) return;
    const call = `${message.destination}.${message.operation}`;
    const millis = Math.round(performance.now() - (attributes.get('started') as number));
    this.context.logger.info({ call, user: FlexContext.user?.name, millis }, reply ? 'Answered' : 'Failed');
  }
}
