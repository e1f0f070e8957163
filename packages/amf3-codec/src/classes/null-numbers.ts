import type { Orm } from '../libraries/orm.js';
import { isNumericColumn } from '../libraries/typeorm.js';
import { declarationOf } from '../registry.js';

type MetadataReader = { getMetadata?(key: string, target: object, name: string): unknown };

const MOST_NAMES = 512;

/** Tells which members of a class with `nullAsNaN` are numbers, since a null does not show it. */
export class NumericMembers {
  private readonly known = new Map<string, boolean>();
  private fresh: object | undefined;

  constructor(
    private readonly prototype: object,
    private readonly listed: ReadonlySet<string>,
    private readonly orm: Orm | undefined,
  ) {}

  has(object: object, name: string): boolean {
    if (this.listed.has(name)) return true;
    if (this.orm) return this.orm.isNumeric(object, name);
    const known = this.known.get(name);
    if (known !== undefined) return known;
    const isNumeric = this.isDeclaredNumber(object, name);
    // Clients can invent names.
    if (this.known.size < MOST_NAMES) this.known.set(name, isNumeric);
    return isNumeric;
  }

  private isDeclaredNumber(object: object, name: string): boolean {
    if ((Reflect as MetadataReader).getMetadata?.('design:type', this.prototype, name) === Number) return true;
    if (isNumericColumn(object, name)) return true;
    return typeof Object.getOwnPropertyDescriptor((this.fresh ??= this.construct()), name)?.value === 'number';
  }

  /** Only a class that is built from input has promised that its constructor needs no arguments. */
  private construct(): object {
    const declaration = declarationOf(this.prototype);
    const isConstructible = declaration?.received && !declaration.converter?.decode;
    return isConstructible ? new (this.prototype.constructor as new () => object)() : {};
  }
}
