// The constants and names of one block of bytecode, as chapter 4 of the AVM2 Overview lays them out.
import { type Budget, CHARACTERS_PER_STEP, type Cursor } from './cursor.js';

export interface Name {
  readonly simple: string;
  /** With its package and dots, where it names one. */
  readonly qualified: string;
  readonly isPublic: boolean;
  /** How many of its parts an instruction takes from the stack. */
  readonly runtimeParts: number;
}

export type Constant = string | number | boolean;

export interface ConstantPool {
  readonly ints: readonly number[];
  readonly uints: readonly number[];
  readonly doubles: readonly number[];
  readonly strings: readonly string[];
  readonly names: readonly Name[];
}

/** Longer ones are cut, so that comparing and joining them stays cheap. */
export const MAX_NAME_LENGTH = 1000;
export const ANY_NAME: Name = { simple: '*', qualified: '*', isPublic: false, runtimeParts: 0 };
const PACKAGE_NAMESPACE = 0x16;
/** In steps: what is kept takes memory as well as time. */
const ENTRY_COST = 16;

/** Reads a count, and then so many entries. */
export function listOf<T>(input: Cursor, budget: Budget, read: () => T, count = input.varint()): T[] {
  if (count > input.left) input.fail('ends too early');
  budget.spend(count * ENTRY_COST);
  return Array.from({ length: count }, read);
}

export function readConstantPool(input: Cursor, budget: Budget): ConstantPool {
  // No pool holds its entry 0, although each counts it.
  const pool = <T>(first: T, read: () => T): T[] =>
    [first].concat(listOf(input, budget, read, Math.max(0, input.varint() - 1)));
  const ints = pool(0, () => input.varint() | 0);
  const uints = pool(0, () => input.varint());
  const doubles = pool(NaN, () => input.take(8).readDoubleLE());
  const strings = pool('', () => input.take(input.varint()).toString());
  const word = (): string => (strings[input.varint()] ?? '').slice(0, MAX_NAME_LENGTH);
  const namespaces = pool({ kind: 0, uri: '' }, () => ({ kind: input.byte(), uri: word() }));
  const indexes = (): number[] => listOf(input, budget, () => input.varint());
  const sets = pool([], indexes);

  const named = (simple: string, namespace: number | undefined): Name => {
    const { kind, uri } = namespaces[namespace ?? 0] ?? namespaces[0];
    budget.spend((uri.length + simple.length) / CHARACTERS_PER_STEP);
    const isPackage = kind === PACKAGE_NAMESPACE;
    const qualified = isPackage && uri ? `${uri}.${simple}` : simple;
    return { simple, qualified, isPublic: isPackage && !uri, runtimeParts: 0 };
  };
  const readName = (): Name => {
    switch (input.byte()) {
      case 0x07: // QName, and each second case is the same for an XML attribute
      case 0x0d: {
        const namespace = input.varint();
        return named(word(), namespace);
      }
      case 0x09: // Multiname
      case 0x0e: {
        const [simple, set] = [word(), sets[input.varint()]];
        return named(simple, set?.length === 1 ? set[0] : undefined);
      }
      case 0x0f: // RTQName
      case 0x10:
        return { ...named(word(), undefined), runtimeParts: 1 };
      case 0x11: // RTQNameL
      case 0x12:
        return { ...ANY_NAME, runtimeParts: 2 };
      case 0x1b: // MultinameL
      case 0x1c:
        input.varint();
        return { ...ANY_NAME, runtimeParts: 1 };
      case 0x1d: // TypeName, which only Vector.<T> is
        input.varint();
        indexes();
        return named('Vector', undefined);
      default:
        return input.fail('has a name of an unknown kind');
    }
  };
  return { ints, uints, doubles, strings, names: pool(ANY_NAME, readName) };
}

/** The value that a variable is declared with. Undefined for null, a namespace and their like. */
export function constantOf(pool: ConstantPool, kind: number, index: number): Constant | undefined {
  if (kind === 0x0a || kind === 0x0b) return kind === 0x0b;
  return { 0x01: pool.strings, 0x03: pool.ints, 0x04: pool.uints, 0x06: pool.doubles }[kind]?.[index];
}
