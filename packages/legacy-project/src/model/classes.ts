// Java's methods and classes, as a client meets them.
import type { AccessRule } from './access.js';
import type { Place } from './findings.js';

/** A Java type with its type variables filled in, sorted by what BlazeDS makes of it on the wire. */
export type JavaType = {
  /** Qualified and without arguments: `int`, `java.util.List`, `com.acme.Order$Line`. An array has its element's, and `[]`. */
  readonly name: string;
  /** For people: `List<Order.Line>`. */
  readonly text: string;
} & (
  | {
      /**
       * `decimal` is a BigDecimal or BigInteger, which is sent as a string. `string` includes `char` and `char[]`.
       * `any` is `Object` and its like. `class` is in the project's `classes` and `enum` in its `enums`, by `name`.
       * `unknown` is a class of a library, or one that the project lacks.
       */
      readonly kind:
        | 'void'
        | 'boolean'
        | 'number'
        | 'decimal'
        | 'string'
        | 'date'
        | 'bytes'
        | 'xml'
        | 'any'
        | 'class'
        | 'enum'
        | 'unknown';
      /** It is never null. */
      readonly primitive?: boolean;
    }
  /** An `array` is sent as an Array, a `collection` as an ArrayCollection. The element of a raw one is `any`. */
  | { readonly kind: 'array' | 'collection'; readonly element: JavaType }
  | { readonly kind: 'map'; readonly key: JavaType; readonly element: JavaType }
);

export interface Signature extends Place {
  /** The class that declares it, which may be a superclass of the destination's. */
  readonly declaredBy: string;
  /** A class file without debug information has no names, and gets `arg0` and so on. Varargs are an array. */
  readonly parameters: readonly { readonly name: string; readonly type: JavaType }[];
  readonly returns: JavaType;
  readonly static: boolean;
  /** Spring Security's rules. All must hold. */
  readonly access: readonly AccessRule[];
}

export interface RemoteMethod {
  readonly name: string;
  /** At least one. */
  readonly overloads: readonly Signature[];
  /** It is there for Spring or Java, as an injecting setter or `toString` is. BlazeDS exposed it, surely by accident. */
  readonly wiring: boolean;
}

export interface Member extends Place {
  readonly name: string;
  readonly type: JavaType;
  /** BlazeDS sends a public field, or a property with both accessors. One with only a setter is only received. */
  readonly access: 'read-write' | 'read-only' | 'write-only';
}

/** A class of the client that has an alias, from its source or from a movie. */
export interface ClientClass extends Place {
  readonly alias: string;
  /** Qualified, with dots. */
  readonly name: string;
  /** What Flash sends, inherited members too. A type is ActionScript's simple name, or `*`. */
  readonly members: readonly { readonly name: string; readonly type: string }[];
  readonly externalizable: boolean;
  /** False if a superclass was not found, so that there may be more members. */
  readonly complete: boolean;
}

export interface ValueClass extends Place {
  /** What it is called on the wire: Java's name for it, such as `com.acme.Order$Line`. */
  readonly alias: string;
  readonly simpleName: string;
  readonly kind: 'class' | 'abstract' | 'interface';
  /** The alias of its superclass, if that is one of the project's `classes`. */
  readonly extends?: string;
  /** Without those of `extends`. */
  readonly members: readonly Member[];
  /** It writes its own bytes, so its members do not describe the wire. */
  readonly externalizable: boolean;
  /** The old server sent its read-only members too. */
  readonly includeReadOnly: boolean;
  /** False if a superclass was not found, so that there may be more members. */
  readonly complete: boolean;
  /** Why it is listed: `productService.find`, `com.acme.Order.lines`, `subclass of com.acme.Item`, `the client`. */
  readonly reachedFrom: string;
  readonly client?: ClientClass;
}

/** BlazeDS sends the name of a constant as a string. */
export interface JavaEnum extends Place {
  readonly name: string;
  readonly simpleName: string;
  readonly constants: readonly string[];
}
