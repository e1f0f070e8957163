import { type Converter, declarationOf } from '../registry.js';

/** Which properties of a class travel in each direction, gathered along its prototype chain. */
export class MemberRules {
  /** Inherited properties that are sent along with an instance's own. */
  readonly accessors: string[] = [];
  /** The nearest converter on the chain. */
  converter: Converter<object> | undefined;
  private fields: Set<string> | undefined;
  private readonly notSent = new Set<string>();
  private readonly notReceived = new Set<string>(Object.getOwnPropertyNames(Object.prototype));
  private readonly notAssignable = new Set<string>();

  constructor(prototype: object) {
    const chain: object[] = [];
    for (let link = prototype; !isRootPrototype(link); link = Object.getPrototypeOf(link)) chain.push(link);

    let includeReadOnly: boolean | undefined;
    for (const declaration of chain.map(declarationOf)) {
      if (!declaration) continue;
      this.converter ??= declaration.converter;
      includeReadOnly ??= declaration.includeReadOnly;
      if (declaration.fields) this.fields = new Set([...(this.fields ?? []), ...declaration.fields]);
      for (const name of declaration.notSent) this.notSent.add(name);
      for (const name of declaration.notReceived) this.notReceived.add(name);
    }

    const nearest = new Map(chain.reverse().flatMap((link) => Object.entries(Object.getOwnPropertyDescriptors(link))));
    for (const [name, property] of nearest) this.inherit(name, property, includeReadOnly ?? false);
  }

  sends(name: string): boolean {
    return !this.notSent.has(name) && (this.fields?.has(name) ?? true);
  }

  /** Whether a client may supply the property, if only to a converter. */
  admits(name: string): boolean {
    return !this.notReceived.has(name) && (this.fields?.has(name) ?? true);
  }

  /** Whether a client's value is assigned to the property. */
  receives(name: string): boolean {
    return !this.notAssignable.has(name) && this.admits(name);
  }

  withhold(name: string): void {
    this.notSent.add(name);
  }

  /** Protects what only a fresh instance shows: arrow-function methods and read-only fields. */
  inspect(instance: object): void {
    for (const [name, property] of Object.entries(Object.getOwnPropertyDescriptors(instance))) {
      if (!isAssignable(property)) this.notAssignable.add(name);
    }
  }

  private inherit(name: string, property: PropertyDescriptor, includeReadOnly: boolean): void {
    if (!isAssignable(property)) this.notAssignable.add(name);
    if (!property.get) return;
    // An accessor speaks for its backing field, which would otherwise be a way around it.
    const backingField = `_${name}`;
    if (!this.fields?.has(backingField)) {
      this.notSent.add(backingField);
      this.notReceived.add(backingField);
    }
    if (property.set || includeReadOnly || this.fields?.has(name)) this.accessors.push(name);
  }
}

/** True for `Object.prototype` of any realm, and for the end of a chain that has none. */
export function isRootPrototype(link: object | null): boolean {
  return link === null || (Object.getPrototypeOf(link) === null && Object.hasOwn(link, 'isPrototypeOf'));
}

function isAssignable(property: PropertyDescriptor): boolean {
  return property.set !== undefined || (property.writable === true && typeof property.value !== 'function');
}
