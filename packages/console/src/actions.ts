// The page's two forms.
import { type AbstractMessage, AsyncMessage, RemotingMessage } from 'flexwire';
import { createUid } from 'flexwire/codec';
import { z } from 'zod';
import type { CallDetail } from './browser/model.js';
import { Rejection } from './http.js';
import type { Recorder } from './recorder.js';

const COMMON = z.object({
  destination: z.string().min(1),
  user: z.object({ name: z.string().min(1), authorities: z.array(z.string()) }).optional(),
});
const CALL = COMMON.extend({ method: z.string().min(1), args: z.array(z.unknown()) });
const PUBLISH = COMMON.extend({
  body: z.unknown(),
  subtopic: z.string().optional(),
  headers: z.record(z.string(), z.unknown()).optional(),
});

export function callMethod(recorder: Recorder, form: unknown): Promise<CallDetail> {
  const { destination, method, args, user } = parse(CALL, form);
  // A destination with several beans lists its methods as "source:method".
  const colon = method.lastIndexOf(':');
  const fields = { destination, source: colon < 0 ? null : method.slice(0, colon), operation: method.slice(colon + 1) };
  return dispatch(recorder, Object.assign(new RemotingMessage(), fields, { body: args }), user);
}

export function publish(recorder: Recorder, form: unknown): Promise<CallDetail> {
  const { destination, body, subtopic, headers, user } = parse(PUBLISH, form);
  const fields = { destination, body, headers: { ...headers, ...(subtopic && { DSSubtopic: subtopic }) } };
  return dispatch(recorder, Object.assign(new AsyncMessage(), fields), user);
}

async function dispatch(
  recorder: Recorder,
  message: AbstractMessage,
  user: z.infer<typeof COMMON>['user'],
): Promise<CallDetail> {
  const { broker } = recorder;
  message.messageId = createUid();
  message.timestamp = Date.now();
  let detail: CallDetail | undefined;
  const stop = broker.observe((record) => {
    if (record.message.messageId === message.messageId) detail = recorder.describe(record);
  });
  await broker.dispatch(message, { user }).finally(stop);
  return detail!;
}

function parse<T>(schema: z.ZodType<T>, form: unknown): T {
  const result = schema.safeParse(form);
  if (result.success) return result.data;
  throw new Rejection(400, result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`).join('\n'));
}
