import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import type { Awaitable } from '#context';
import { hashQueue } from './hash-queue.js';

/** Checks hashes that an earlier system made. It is asked only about those that `hashPassword` did not make. */
export interface PasswordEncoder {
  matches(password: string, encoded: string): Awaitable<boolean>;
}

interface Cost {
  /** The base-2 logarithm of scrypt's N. */
  readonly ln: number;
  readonly r: number;
  readonly p: number;
}

/** 16 MiB and five passes: little memory for each login in progress, at the usual amount of work. */
const COST: Cost = { ln: 14, r: 8, p: 5 };
const MAX_MEMORY = 512 * 1024 * 1024;
/** The PHC string format. Each hash names its cost, so stored ones outlive a change to `COST`. */
const FORMAT = /^\$scrypt\$ln=(\d{1,2}),r=(\d{1,2}),p=(\d{1,2})\$([A-Za-z0-9+/]+)\$([A-Za-z0-9+/]{22,})$/;

/** A salted scrypt hash, to store in place of the password. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const hash = await derive(password, salt, 32, COST);
  return `$scrypt$ln=${COST.ln},r=${COST.r},p=${COST.p}$${unpadded(salt)}$${unpadded(hash)}`;
}

/** Compares in constant time. False when `encoded` is not a hash made by `hashPassword`. */
export async function verifyPassword(password: string, encoded: string): Promise<boolean> {
  const [, ln, r, p, salt, hash] = FORMAT.exec(encoded) ?? [];
  if (!hash) return false;
  const expected = Buffer.from(hash, 'base64');
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  return timingSafeEqual(await derive(password, Buffer.from(salt, 'base64'), expected.length, cost), expected);
}

export const isScryptHash = (encoded: string): boolean => FORMAT.test(encoded);

function derive(password: string, salt: Buffer, length: number, { ln, r, p }: Cost): Promise<Buffer> {
  const hash = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      scrypt(password, salt, length, { N: 2 ** ln, r, p, maxmem: MAX_MEMORY }, (error, key) =>
        error ? reject(error) : resolve(key),
      );
    });
  return hashQueue.run(hash);
}

const unpadded = (bytes: Buffer): string => bytes.toString('base64').replace(/=+$/, '');
