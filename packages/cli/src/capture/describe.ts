import { FlexwireError } from 'flexwire';
import { CommandMessage } from 'flexwire/codec';
import { type Rendering, render } from '../notation/render.js';
import { hideCredentials, hideInHttpLine } from './credentials.js';
import { type Format, decodeBody } from './formats.js';
import { type HttpMessage, splitHttp } from './http-messages.js';
import { unwrapText } from './text-encodings.js';

export interface DescribeOptions {
  readonly format?: Format;
  readonly full?: boolean;
  readonly showCredentials?: boolean;
}

const BRIEF = { maxLength: 1_000_000, maxStringLength: 10_000 };
const FULL = { maxLength: 100_000_000 };
const COMMAND_NAMES = new Map(Object.entries(CommandMessage).map(([name, code]) => [code as unknown, name]));

/** Shows a capture as one JSON document: an object, or a list of them for several HTTP messages. */
export function describeCapture(input: Buffer, options: DescribeOptions): Rendering {
  const messages = splitHttp(unwrapText(input)).filter(({ body }) => body.length > 0);
  if (messages.length === 0) throw new FlexwireError('CLI_NOT_AMF', 'The input is empty, or has only HTTP headers.');
  const described = messages.map((message) => describeMessage(message, options));
  return render(described.length === 1 ? described[0] : described, {
    typed: true,
    ...(options.full ? FULL : BRIEF),
    replace: options.showCredentials ? undefined : hideCredentials,
    remarks: commandName,
  });
}

function describeMessage({ head, body }: HttpMessage, { format, showCredentials }: DescribeOptions): object {
  if (head.length === 0) return decodeBody(body, format);
  return { http: showCredentials ? head : head.map(hideInHttpLine), ...decodeBody(unwrapText(body), format) };
}

function commandName(object: object): Record<string, string> | undefined {
  const { operation, messageId } = object as Partial<CommandMessage>;
  const name = messageId === undefined ? undefined : COMMAND_NAMES.get(operation);
  return name ? { $command: name } : undefined;
}
