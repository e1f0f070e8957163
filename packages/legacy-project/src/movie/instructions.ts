// What each instruction of AVM2 reads from the code, and does to the stack.

export interface Instruction {
  /** A letter for each: `b`yte, `i`ndex, `n`ame, `j`ump, or a `c`ount of further values to take from the stack. */
  readonly operands: string;
  readonly takes: number;
  readonly gives: number;
}

const from = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);

const GROUPS: readonly [opcodes: number[], operands: string, takes: number, gives: number][] = [
  [[0x01, 0x02, 0x09, 0x1d, 0x47, 0xf3], '', 0, 0], // bkpt, nop, label, popscope, returnvoid, timestamp
  [[0x03, 0x07, 0x1c, 0x29, 0x30, 0x48, ...from(0xd4, 0xd7)], '', 1, 0], // throw, scopes, pop, returnvalue, setlocal_n
  [[0x06, 0x08, 0x92, 0x94, 0xc2, 0xc3, 0xf0, 0xf1, 0xf2], 'i', 0, 0], // dxns, kill, inclocal, declocal, debugging
  [[0x0c, 0x0d, 0x0e, 0x0f, ...from(0x13, 0x1a)], 'j', 2, 0], // branches on a comparison
  [[0x10], 'j', 0, 0], // jump
  [[0x11, 0x12], 'j', 1, 0], // iftrue, iffalse
  [[0x1b], '', 1, 0], // lookupswitch, whose operands vary
  [[0x20, 0x21, 0x26, 0x27, 0x28, 0x57, 0x64, ...from(0xd0, 0xd3)], '', 0, 1], // push…, getglobalscope, getlocal_n
  [[0x24, 0x65], 'b', 0, 1], // pushbyte, getscopeobject
  [[0x25, ...from(0x2c, 0x2f), 0x31, 0x40, 0x5a, 0x5f, 0x62, 0x67, 0x6e], 'i', 0, 1], // constants, newfunction, getlocal
  [[0x2a], '', 1, 2], // dup
  [[0x2b], '', 2, 2], // swap
  [[0x32], 'ii', 0, 1], // hasnext2
  [from(0x3a, 0x3e), '', 2, 0], // stores to memory
  [[0x41], 'c', 2, 1], // call
  [[0x42, 0x53], 'c', 1, 1], // construct, applytype
  [[0x43, 0x44], 'ic', 1, 1], // callmethod, callstatic
  [[0x45, 0x46, 0x4a, 0x4c], 'nc', 1, 1], // callsuper, callproperty, constructprop, callproplex
  [[0x4e, 0x4f], 'nc', 1, 0], // callsupervoid, callpropvoid
  [[0x49], 'c', 1, 0], // constructsuper
  [[0x55, 0x56], 'c', 0, 1], // newobject, whose count is of pairs, and newarray
  [[0x58, 0x6c, 0x80, 0x86, 0xb2], 'i', 1, 1], // newclass, getslot, coerce, astype, istype
  [[0x04, 0x59, 0x66, 0x6a], 'n', 1, 1], // getsuper, getdescendants, getproperty, deleteproperty
  [[0x5d, 0x5e, 0x60], 'n', 0, 1], // findpropstrict, findproperty, getlex
  [[0x05, 0x61, 0x68], 'n', 2, 0], // setsuper, setproperty, initproperty
  [[0x63, 0x6f], 'i', 1, 0], // setlocal, setglobalslot
  [[0x6d], 'i', 2, 0], // setslot
  [[...from(0x35, 0x39), ...from(0x50, 0x52), ...from(0x70, 0x78), ...from(0x81, 0x85), 0x88, 0x89], '', 1, 1], // conversions
  [[0x90, 0x91, 0x93, 0x95, 0x96, 0x97, 0xc0, 0xc1, 0xc4], '', 1, 1], // unary operators
  [[0x1e, 0x1f, 0x23, 0x87, ...from(0xa0, 0xb1), 0xb3, 0xb4, 0xc5, 0xc6, 0xc7], '', 2, 1], // loops, binary operators
  [[0xef], 'bibi', 0, 0], // debug
];

export const INSTRUCTIONS: ReadonlyMap<number, Instruction> = new Map(
  GROUPS.flatMap(([opcodes, operands, takes, gives]) => opcodes.map((code) => [code, { operands, takes, gives }])),
);

/** Those whose meaning is followed. */
export const Op = {
  throw: 0x03,
  jump: 0x10,
  lookupSwitch: 0x1b,
  pushByte: 0x24,
  pushShort: 0x25,
  pushTrue: 0x26,
  pushFalse: 0x27,
  dup: 0x2a,
  swap: 0x2b,
  pushString: 0x2c,
  pushInt: 0x2d,
  pushUint: 0x2e,
  pushDouble: 0x2f,
  newFunction: 0x40,
  call: 0x41,
  construct: 0x42,
  callProperty: 0x46,
  returnVoid: 0x47,
  returnValue: 0x48,
  constructSuper: 0x49,
  constructProperty: 0x4a,
  callPropertyLex: 0x4c,
  callPropertyVoid: 0x4f,
  newObject: 0x55,
  newArray: 0x56,
  getLex: 0x60,
  setProperty: 0x61,
  getLocal: 0x62,
  setLocal: 0x63,
  getProperty: 0x66,
  initProperty: 0x68,
  getSlot: 0x6c,
  setSlot: 0x6d,
  convertString: 0x70,
  convertInt: 0x73,
  convertUint: 0x74,
  convertDouble: 0x75,
  coerce: 0x80,
  coerceAny: 0x82,
  coerceString: 0x85,
  add: 0xa0,
  getLocal0: 0xd0,
  setLocal0: 0xd4,
} as const;
