// Decimals, ids, dates and URLs of other libraries. The codec knows them by their shape, and so does this.
import type TS from 'typescript';
import type { WireType } from '../model.js';
import type { Project } from './project.js';

/** The members that give each away. */
const SHAPES: readonly (readonly ['string' | 'Date', ...string[]])[] = [
  ['string', 'plus', 'times', 'sqrt', 'toFixed', 'toExponential'], // decimal.js, big.js, bignumber.js, Prisma
  ['string', '_bsontype', 'toHexString'], // ObjectId, UUID
  ['string', 'href', 'origin', 'searchParams', 'toJSON'], // URL
  ['Date', 'toJSDate', 'toISO', 'zoneName'], // Luxon
  ['Date', 'toDate', 'unix', 'isSame', 'startOf'], // dayjs, moment
];

export function valueTypeOf({ checker }: Project, type: TS.Type): WireType | undefined {
  const bsonType = type.getProperty('_bsontype');
  if (bsonType && checker.typeToString(checker.getTypeOfSymbol(bsonType)) === '"Decimal128"') return { kind: 'string' };
  const shape = SHAPES.find(([, ...members]) => members.every((name) => type.getProperty(name)));
  return shape && { kind: shape[0] };
}
