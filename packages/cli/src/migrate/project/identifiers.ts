// The names of a project's classes and parameters. They are free to change, since the wire never carries them.
import { isIdentifier } from '../code.js';
import { WINDOWS_DEVICE, identifier } from '../names.js';

/** What generated code, the compiler's helpers and nearly every port refer to, and the name of a folder's own file. */
const IN_USE =
  `AmfIgnore ArrayCollection Class DataInput DataOutput Externalizable Include MessageException MessageTemplate
  NotPorted RemoteClass RemotingDestination Secured Service Xml Index
  Array BigInt Boolean Buffer Date Error Function Infinity JSON Map Math NaN Number Object Partial Promise Proxy Record
  Reflect RegExp Set String Symbol WeakMap WeakSet`.split(/\s+/);

const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof undefined var void while with yield`.split(/\s+/),
);

/** Gives out names that differ in more than their case, since each is also that of a file and a bean. */
export class ClassNames {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[]) {
    this.#taken = new Set([...IN_USE, ...reserved].map((name) => name.toLowerCase()));
  }

  /** The first of the wishes that is free, or else the last one with a number. */
  take(...wishes: string[]): string {
    const names = wishes.map((wish) => identifier(identifier(wish).replace(/^\d+/, '')));
    const isFree = (name: string): boolean =>
      name !== '' && !WINDOWS_DEVICE.test(name) && !this.#taken.has(name.toLowerCase());
    const last = names.at(-1) || 'Unnamed';
    let name = [...names, last].find(isFree);
    for (let number = 2; !name; number++) if (isFree(last + number)) name = last + number;
    this.#taken.add(name.toLowerCase());
    return name;
  }

  /** `com.acme.Order$Line` is `OrderLine`, and if that is taken, `AcmeOrderLine`. */
  takeFor(javaName: string): string {
    const [own, folder = ''] = javaName.split('.').reverse();
    return identifier(own) ? this.take(own, `${folder} ${own}`, `${own} Value`) : this.take('Value');
  }
}

export function parameterNames(wishes: readonly string[]): string[] {
  const names: string[] = [];
  for (const [index, wish] of wishes.entries()) {
    // With a capital, it could hide a class.
    const own = wish.replace(/^[A-Z]+/, (capitals) => capitals.toLowerCase());
    let name = !isIdentifier(own) ? `arg${index}` : RESERVED.has(own) ? `${own}Value` : own;
    while (names.includes(name)) name += index + 1;
    names.push(name);
  }
  return names;
}
