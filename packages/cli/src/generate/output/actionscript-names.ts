// The names that ActionScript does not leave free.

const words = (text: string): string[] => text.trim().split(/\s+/);

export const KEYWORDS: readonly string[] = words(`
  as break case catch class const continue default delete do else extends false finally for function if implements
  import in instanceof interface internal is native new null package private protected public return super switch this
  throw true try typeof use var void while with include`);

/** Legal as the name of a member, but not everywhere that a parameter, class or package is named. */
export const CONTEXTUAL_KEYWORDS: readonly string[] = words(`
  abstract arguments debugger dynamic each enum eval export final get goto Infinity let namespace NaN override set static
  to undefined virtual yield`);

/** The types that generated code refers to, and others that every file sees. A member of such a name would hide one. */
export const TYPE_NAMES: readonly string[] = words(`
  AbstractOperation Array ArrayCollection ArrayList AsyncToken Boolean Class Date Error Function int JSON Math Namespace
  Number Object QName RegExp RemoteObject String uint Vector XML XMLList`);

/** What every object has, and what `[Bindable]` adds. */
export const INHERITED_MEMBERS: readonly string[] = words(`
  constructor hasOwnProperty isPrototypeOf propertyIsEnumerable prototype setPropertyIsEnumerable toLocaleString
  toString valueOf addEventListener dispatchEvent hasEventListener removeEventListener willTrigger`);

export interface ClassName {
  readonly package: string;
  readonly name: string;
}

export const qualified = (type: ClassName): string => (type.package ? `${type.package}.${type.name}` : type.name);
