import type { MessageDestinationHandle, MessagingAdapter } from 'flexwire';

/** A message destination on which only the server publishes, at intervals, for as long as the broker runs. */
export abstract class Feed implements MessagingAdapter {
  protected abstract readonly intervalMillis: number;
  #timer: NodeJS.Timeout | undefined;

  protected abstract publish(destination: string): Promise<void>;

  start({ id, logger }: MessageDestinationHandle): void {
    const report = (err: unknown): void => logger.error({ err, destination: id }, 'The feed could not publish');
    this.#timer = setInterval(() => this.publish(id).catch(report), this.intervalMillis);
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  allowSend(): boolean {
    return false;
  }
}
