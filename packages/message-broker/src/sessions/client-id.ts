// The DSIds that we issue are random, and end in a check that tells them from ids that a client made up, also after a
// restart. The check needs no key: whoever computes it gains only what a ping would give.
import { createHash } from 'node:crypto';
import { createUid } from '#codec';

const RANDOM_LENGTH = 30;
const CHECK_LENGTH = 6;

const withCheck = (start: string): string =>
  start + createHash('sha256').update(start).digest('hex').slice(0, CHECK_LENGTH).toUpperCase();

export const createClientId = (): string => withCheck(createUid().slice(0, RANDOM_LENGTH));

export const wasIssued = (id: string): boolean => id === withCheck(id.slice(0, RANDOM_LENGTH));
