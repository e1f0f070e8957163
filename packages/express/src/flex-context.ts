import type { IncomingMessage, ServerResponse } from 'node:http';
import { type FlexContextOf, flexContext } from '#broker';

/** Who and what is being served, across any number of awaits. Outside a call every member is undefined. */
export const FlexContext = flexContext as FlexContextOf<IncomingMessage, ServerResponse>;
