import type * as Stomp from '@stomp/stompjs';
import { FlexwireError } from 'flexwire';

export function loadDriver(): typeof Stomp {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, whose absence we explain
    return require('@stomp/stompjs') as typeof Stomp;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new FlexwireError(
      'JMS_DRIVER_MISSING',
      'flexwire/jms needs a STOMP client. Install it with: npm install @stomp/stompjs',
      { cause },
    );
  }
}
