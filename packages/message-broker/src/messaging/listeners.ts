import { AsyncMessage } from '#codec';
import type { Awaitable } from '#context';
import { passes, selectorFor } from '../matching/matching.js';
import { Converter } from '../remoting/converter.js';
import type { Runtime } from '../runtime.js';
import { selectableHeaders } from './selectable-headers.js';

export interface Listener {
  /** `Class.method`, for logs and errors. */
  readonly name: string;
  readonly destination: string;
  readonly subtopic: string | undefined;
  readonly selector: string | undefined;
  /** The declared type of its first parameter. */
  readonly type: unknown;
  call(body: unknown, message: AsyncMessage): Awaitable<unknown>;
}

export const EVERY_DESTINATION = '*';

export async function notifyListeners(
  runtime: Runtime,
  listeners: readonly Listener[],
  message: AsyncMessage,
  subtopics: readonly string[],
  separator: string,
): Promise<void> {
  if (!listeners.length) return;
  const headers = selectableHeaders(message);
  for (const { name, subtopic, selector = null, type, call } of listeners) {
    const wanted =
      subtopic === undefined
        ? (selectorFor(selector)?.(headers) ?? true)
        : passes({ subtopic, selector }, { subtopics, headers }, separator);
    if (!wanted) continue;
    await runtime.logFailure(`The message listener ${name} failed`, () =>
      call(type === AsyncMessage ? message : new Converter().convert(message.body, type), message),
    );
  }
}
