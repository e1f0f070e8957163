import { schemaClasses } from '../libraries/mongoose.js';
import type { Orm } from '../libraries/orm.js';
import { MARKS_OF_ROWS } from '../libraries/recognition.js';
import { isLazyAccessor, lazyStores } from '../libraries/typeorm.js';
import { isRootPrototype } from '../own-members.js';
import { type Converter, declarationOf, declaredPrototypes } from '../registry.js';

const NEVER_RECEIVED = [...Object.getOwnPropertyNames(Object.prototype), ...MARKS_OF_ROWS];

/** Which properties of a class travel in each direction, gathered along its prototype chain. */
export class MemberRules {
  /** Inherited properties that are sent along with an instance's own. */
  readonly accessors: string[] = [];
  /** Accessors that would start a query, and are read from their stores instead. */
  readonly lazyRelations: string[] = [];
  /** The nearest converter on the chain. */
  converter: Converter<object> | undefined;
  includeReadOnly: boolean | undefined;
  /** With the option `nullAsNaN`, the members that it names. */
  nullAsNaN: Set<string> | undefined;
  private fields: Set<string> | undefined;
  private readonly notSent = new Set<string>();
  private readonly notReceived = new Set<string>();
  /** An accessor speaks for its backing field, which would otherwise be a way around it. */
  private readonly backingFields = new Set<string>();
  private readonly notAssignable = new Set<string>();

  constructor(prototype: object) {
    const chain = chainOf(prototype);
    let nullAsNaN: boolean | readonly string[] | undefined;
    const numbers = new Set<string>();
    for (const declaration of chain.map(declarationOf)) {
      if (!declaration) continue;
      this.converter ??= declaration.converter;
      this.includeReadOnly ??= declaration.includeReadOnly;
      nullAsNaN ??= declaration.nullAsNaN;
      if (Array.isArray(declaration.nullAsNaN)) for (const name of declaration.nullAsNaN) numbers.add(name);
      if (declaration.fields) this.fields = new Set([...(this.fields ?? []), ...declaration.fields]);
    }
    if (nullAsNaN) this.nullAsNaN = numbers;

    for (const link of [...chain, ...schemaClasses(prototype, declaredPrototypes).flatMap(chainOf)]) {
      for (const name of declarationOf(link)?.notSent ?? []) this.notSent.add(name);
      for (const name of declarationOf(link)?.notReceived ?? []) this.notReceived.add(name);
    }
    for (const ignored of [this.notSent, this.notReceived]) {
      for (const name of [...ignored]) for (const store of this.storesOf(name)) ignored.add(store);
    }
    for (const name of NEVER_RECEIVED) this.notReceived.add(name);

    const nearest = new Map(chain.reverse().flatMap((link) => Object.entries(Object.getOwnPropertyDescriptors(link))));
    for (const [name, property] of nearest) this.inherit(name, property);
  }

  sends(name: string): boolean {
    return !this.notSent.has(name) && !this.backingFields.has(name) && this.lists(name);
  }

  ignores(name: string): boolean {
    return this.notSent.has(name);
  }

  /** A row's `_id` is a column and no backing field, and its ORM may know an ignored member by a second name. */
  sendsColumn(orm: Orm, row: object, name: string): boolean {
    return this.lists(name) && !isAmong(this.notSent, orm, row, name);
  }

  receivesColumn(orm: Orm, row: object, name: string): boolean {
    if (this.notAssignable.has(name) || orm.isInternal(row, name)) return false;
    if (this.backingFields.has(name) && name !== '_id') return false;
    return this.lists(name) && !isAmong(this.notReceived, orm, row, name);
  }

  /** Whether a client may supply the property, if only to a converter. */
  admits(name: string): boolean {
    return !this.notReceived.has(name) && !this.backingFields.has(name) && this.lists(name);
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

  private lists(name: string): boolean {
    return this.fields?.has(name) ?? true;
  }

  /** The fields in which a member's value may be kept. One that `fields` lists is a member in its own right. */
  private storesOf(name: string): string[] {
    return [`_${name}`, ...lazyStores(name)].filter((store) => !this.fields?.has(store));
  }

  private inherit(name: string, property: PropertyDescriptor): void {
    if (!isAssignable(property)) this.notAssignable.add(name);
    if (!property.get) return;
    if (!this.fields?.has(`_${name}`)) this.backingFields.add(`_${name}`);
    if (isLazyAccessor(property)) {
      this.lazyRelations.push(name);
      for (const store of lazyStores(name)) this.backingFields.add(store);
    } else if (property.set || this.includeReadOnly || this.fields?.has(name)) {
      this.accessors.push(name);
    }
  }
}

function chainOf(prototype: object): object[] {
  const chain: object[] = [];
  for (let link = prototype; !isRootPrototype(link); link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

function isAmong(names: ReadonlySet<string>, orm: Orm, row: object, name: string): boolean {
  if (names.size === 0) return false;
  return names.has(name) || orm.synonyms(row, name).some((synonym) => synonym !== undefined && names.has(synonym));
}

function isAssignable(property: PropertyDescriptor): boolean {
  return property.set !== undefined || (property.writable === true && typeof property.value !== 'function');
}
