// Follows the constants through one method, in one pass from top to bottom. Nothing is run, and no loop is repeated.
import type { Method } from './bytecode.js';
import { ANY_NAME, type Constant, type ConstantPool, MAX_NAME_LENGTH, type Name } from './constant-pool.js';
import { type Budget, Cursor } from './cursor.js';
import { INSTRUCTIONS, Op } from './instructions.js';

/** An object that the method makes, or its `this`. */
export interface Made {
  readonly kind: 'object';
  /** Undefined for a literal. */
  readonly class?: Name;
  readonly arguments: readonly Value[];
  readonly properties: Map<string, Value>;
}

/** Undefined is whatever cannot be told without running the code. */
export type Value =
  | Constant
  | Made
  | { readonly kind: 'array'; readonly items: readonly Value[] }
  /** A class, a function or a variable, by its name. */
  | { readonly kind: 'reference'; readonly name: Name }
  | undefined;

export interface Observer {
  /** The value that a variable of this name is known to have, if `holder` is the class that it is read from. */
  valueOf(name: Name, holder: Name | undefined): Constant | undefined;
  text(text: string): void;
  closure(method: number): void;
  /** Its properties are set afterwards. */
  made(value: Value): void;
  set(target: Value, name: string, value: Value): void;
  call(name: string, args: readonly Value[]): void;
}

/** Stands in a text for a part that the code computes. */
export const COMPUTED = '{…}';

/** It is never changed, so that a branch can keep it without a copy. */
type Stack = { readonly top: Value; readonly rest: Stack } | undefined;

export const objectOf = (value: Value): Made | undefined =>
  typeof value === 'object' && value.kind === 'object' ? value : undefined;
export const itemsOf = (value: Value): readonly Value[] =>
  typeof value === 'object' && value.kind === 'array' ? value.items : [];
export const nameOf = (value: Value): Name | undefined =>
  typeof value === 'object' && value.kind === 'reference' ? value.name : undefined;

/** All that a method makes is kept until its end, so this bounds the memory. */
const MAX_METHOD_BYTES = 1024 * 1024;
const ENDS_THE_FLOW = new Set<number>([Op.jump, Op.lookupSwitch, Op.throw, Op.returnVoid, Op.returnValue]);

/** @throws {UnreadableMovie} at the first instruction that is none, having reported all before it. */
export function trace({ code, owner }: Method, pool: ConstantPool, observer: Observer, budget: Budget): void {
  const input = new Cursor(code, 'its bytecode');
  if (code.length > MAX_METHOD_BYTES) input.fail('has too long a method');
  const frame = new Frame(pool, observer, owner?.name);
  const atTargets = new Map<number, Stack>();
  let stack: Stack;
  let isReached = true;

  while (input.left > 0) {
    if (!isReached) stack = atTargets.get(input.position);
    const opcode = input.byte();
    const { operands, takes, gives } = INSTRUCTIONS.get(opcode) ?? input.fail('has an unknown instruction');
    let [operand, name, count, target] = [0, ANY_NAME, takes, -1];
    for (const kind of operands) {
      if (kind === 'n') name = pool.names[input.varint()] ?? ANY_NAME;
      else if (kind === 'c') count += input.varint() * (opcode === Op.newObject ? 2 : 1);
      else if (kind === 'j') target = input.int24() + input.position;
      else operand = kind === 'b' ? input.byte() : input.varint();
    }
    if (opcode === Op.lookupSwitch) {
      input.int24();
      input.take((input.varint() + 1) * 3);
    }
    count += name.runtimeParts;
    // Each value took an instruction to push.
    if (count > code.length + 4) input.fail('takes more from the stack than it holds');
    budget.spend(1 + count);
    const taken = new Array<Value>(count);
    for (; count > 0; stack = stack?.rest) taken[--count] = stack?.top;
    if (name.runtimeParts) taken.splice(takes ? 1 : 0, name.runtimeParts);

    if (opcode === Op.dup || opcode === Op.swap) stack = { top: taken.at(-1), rest: stack };
    const result = frame.apply(opcode, operand, name, taken);
    if (gives) stack = { top: result, rest: stack };
    if (target >= input.position) atTargets.set(target, stack);
    isReached = !ENDS_THE_FLOW.has(opcode);
  }
}

/** The variables of a method, and what its instructions mean. */
class Frame {
  readonly #locals = new Map<number, Value>();
  /** Where a method with closures keeps its variables. */
  readonly #slots = new Map<number, Value>();
  /** What it has assigned to properties, by name, whichever object has them. */
  readonly #assigned = new Map<string, Value>();
  readonly #self: Made;

  constructor(
    private readonly pool: ConstantPool,
    private readonly observer: Observer,
    private readonly owner: Name | undefined,
  ) {
    this.#self = { kind: 'object', class: owner ?? ANY_NAME, arguments: [], properties: new Map() };
    this.#locals.set(0, this.#self);
  }

  apply(opcode: number, operand: number, name: Name, taken: Value[]): Value {
    const { pool, observer } = this;
    const [first, second] = taken;
    if (opcode >= Op.getLocal0 && opcode < Op.setLocal0) return this.#locals.get(opcode - Op.getLocal0);
    if (opcode >= Op.setLocal0 && opcode < Op.setLocal0 + 4) return void this.#locals.set(opcode - Op.setLocal0, first);
    switch (opcode) {
      case Op.pushString:
        return this.#text(pool.strings[operand] ?? '');
      case Op.pushByte:
        return (operand << 24) >> 24;
      case Op.pushShort:
        return (operand << 16) >> 16;
      case Op.pushInt:
        return pool.ints[operand];
      case Op.pushUint:
        return pool.uints[operand];
      case Op.pushDouble:
        return pool.doubles[operand];
      case Op.pushTrue:
      case Op.pushFalse:
        return opcode === Op.pushTrue;
      case Op.getLocal:
        return this.#locals.get(operand);
      case Op.setLocal:
        return void this.#locals.set(operand, first);
      case Op.getSlot:
        return this.#slots.get(operand);
      case Op.setSlot:
        return void this.#slots.set(operand, second);
      case Op.dup:
      case Op.swap:
      case Op.coerce:
      case Op.coerceAny:
      case Op.coerceString:
      case Op.convertString:
      case Op.convertInt:
      case Op.convertUint:
      case Op.convertDouble:
        return first;
      case Op.add:
        if (typeof first !== 'string' && typeof second !== 'string') return undefined;
        return this.#text(partOf(first) + partOf(second));
      case Op.getLex:
      case Op.getProperty:
        return this.#get(first, name);
      case Op.setProperty:
      case Op.initProperty:
        objectOf(first)?.properties.set(name.simple, second);
        this.#assigned.set(name.simple, second);
        return void observer.set(first, name.simple, second);
      case Op.call:
        return void observer.call(nameOf(first)?.simple ?? '', taken.slice(2));
      case Op.callProperty:
      case Op.callPropertyLex:
      case Op.callPropertyVoid:
        return void observer.call(name.simple, taken.slice(1));
      case Op.construct:
        return this.#make(nameOf(first) ?? ANY_NAME, taken.slice(1));
      case Op.constructProperty:
        return this.#make(name, taken.slice(1));
      case Op.constructSuper:
        return void observer.made({ ...this.#self, arguments: taken.slice(1) });
      case Op.newObject: {
        const literal = this.#make(undefined, []);
        for (let i = 0; i < taken.length; i += 2) literal.properties.set(partOf(taken[i]), taken[i + 1]);
        return literal;
      }
      case Op.newArray: {
        const array = { kind: 'array', items: taken } as const;
        observer.made(array);
        return array;
      }
      case Op.newFunction:
        return void observer.closure(operand);
      default:
        return undefined;
    }
  }

  #get(holder: Value, name: Name): Value {
    const known =
      objectOf(holder)?.properties.get(name.simple) ?? this.observer.valueOf(name, nameOf(holder) ?? this.owner);
    const isOwn = holder === undefined || holder === this.#self;
    return (isOwn ? this.#assigned.get(name.simple) : undefined) ?? known ?? { kind: 'reference', name };
  }

  #make(className: Name | undefined, args: Value[]): Made {
    const made: Made = { kind: 'object', class: className, arguments: args, properties: new Map() };
    this.observer.made(made);
    return made;
  }

  #text(text: string): string | undefined {
    if (text.length > MAX_NAME_LENGTH) return undefined;
    this.observer.text(text);
    return text;
  }
}

const partOf = (value: Value): string => (value === undefined || typeof value === 'object' ? COMPUTED : String(value));
