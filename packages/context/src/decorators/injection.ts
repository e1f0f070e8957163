import type { BeanKey } from '../bean-key.js';
import { FlexwireError } from '../errors.js';
import { A_BOOLEAN, A_STRING, optionMistakes } from '../mistakes.js';
import type { PropertySchema } from '../properties/group.js';
import { isClass, isPlainObject, isSpecificClass, toArray } from '../reflection.js';
import { decorator, requireParentheses, type InjectionHint, type Site } from './metadata.js';

/** Refines what `@Inject` asks for. */
export interface InjectOptions {
  /** With no match, a parameter is undefined and a property keeps its initial value. */
  optional?: boolean;
  /** Only beans with this name, or with this among their `qualifiers`. */
  qualifier?: string;
  /** Injects a proxy that looks the bean up when it is used. This breaks a cycle. */
  lazy?: boolean;
  /** Injects an array of every match, which may be empty. */
  all?: boolean;
}

/** Refines what `@Value` converts to. */
export interface ValueOptions {
  /** The type, where the compiler records none. `[Number]` is a list of numbers. */
  type?: ValueType | readonly [ValueType];
}

type ValueType =
  StringConstructor | NumberConstructor | BooleanConstructor | BigIntConstructor | DateConstructor | typeof URL;

const INJECT_RULES = { optional: A_BOOLEAN, qualifier: A_STRING, lazy: A_BOOLEAN, all: A_BOOLEAN };
const INJECT_HABITS = {
  required: 'For required: false, write optional: true.',
  isOptional: 'Write "optional".',
  name: "Give the bean's name as the first argument.",
  value: "Give the bean's name as the first argument.",
  forwardRef: 'Write @Inject(() => SomeClass).',
};

const VALUE_RULES = {
  type: {
    expected: 'a class such as Number, or [Number] for a list',
    accepts: (type: unknown) => toArray(type).every(isClass),
  },
};
const VALUE_HABITS = { default: 'Write ${key:default}.', defaultValue: 'Write ${key:default}.' };

type InjectDecorator = ParameterDecorator & PropertyDecorator & MethodDecorator;

/**
 * Injects a bean into a parameter or property, by its declared class unless a key is given. On a method, it has
 * the context call the method with injected parameters.
 *
 * @param key A class, a bean's name or a token. Write `() => SomeClass` for a class that is not defined yet.
 * @example
 * constructor(@Inject(MAILER, { optional: true }) private readonly mailer?: Mailer) {}
 */
export function Inject(key: BeanKey | (() => BeanKey), options?: InjectOptions): InjectDecorator;
export function Inject(options?: InjectOptions): InjectDecorator;
export function Inject(...args: unknown[]): InjectDecorator {
  requireParentheses('Inject', args.length > 2 || typeof args[1] === 'string', args[1]);
  const keyGiven = args.length > 0 && !isPlainObject(args[0]);
  const key = keyGiven ? (args[0] as BeanKey) : undefined;
  const options = (args[keyGiven ? 1 : 0] ?? {}) as InjectOptions;
  // A key on a method would not say which parameter it is for.
  const allowed =
    args.length > 0 ? (['parameter', 'property'] as const) : (['parameter', 'property', 'method'] as const);
  return decorator(args.length > 0 ? 'Inject with arguments' : 'Inject', allowed, (site) => {
    if (site.placement === 'method') return void (site.metadata.injectionMethods ??= []).push(site.member!);
    site.complain(...optionMistakes(options, INJECT_RULES, INJECT_HABITS));
    const declared = site.declaredType();
    if (isSpecificClass(key) && !options.all && isClass(declared) && declared.name === 'Array') {
      site.complain('injects one bean where an array is declared. For every match, add { all: true }.');
    }
    record(site, { kind: 'bean', key, keyGiven, options });
  });
}

/**
 * Injects text with its placeholders resolved, converted to the declared type.
 *
 * @example
 * constructor(@Value('${pool.size:10}') private readonly size: number) {}
 */
export function Value(expression: string, options: ValueOptions = {}): ParameterDecorator & PropertyDecorator {
  if (typeof expression !== 'string') {
    requireParentheses('Value', false, options);
    throw new FlexwireError('CTX_DECORATOR_MISUSE', "@Value takes a string. Write @Value('${some.key}').");
  }
  return decorator('Value', ['parameter', 'property'], (site) => {
    site.complain(...optionMistakes(options, VALUE_RULES, VALUE_HABITS));
    if (/#\{[^]*\}/.test(expression.replaceAll(':#{null}}', '}'))) {
      site.complain(
        "has #{…}, which stays text: Spring's expression language is not evaluated. Compute the value in code.",
      );
    }
    record(site, { kind: 'value', expression, options });
  });
}

/**
 * Injects the properties under `prefix` as one object, validated by a zod object schema at start-up.
 * On a class, it makes the class a bean and assigns the object's fields to it.
 */
export function ConfigurationProperties(
  prefix: string,
  schema: PropertySchema,
): ClassDecorator & ParameterDecorator & PropertyDecorator {
  if (typeof prefix !== 'string' || typeof schema?.safeParse !== 'function') {
    throw new FlexwireError(
      'CTX_DECORATOR_MISUSE',
      "@ConfigurationProperties takes a prefix and a zod schema, as in @ConfigurationProperties('db', z.object({ … })). " +
        'If it has both, a circular import has left one undefined.',
    );
  }
  return decorator('ConfigurationProperties', ['class', 'parameter', 'property'], (site) => {
    const hint = { kind: 'group', prefix, schema } as const;
    if (site.placement !== 'class') return record(site, hint);
    site.metadata.component ??= {};
    site.metadata.propertyGroup = hint;
  });
}

function record({ metadata, placement, member, index }: Site, hint: InjectionHint): void {
  if (placement === 'property') {
    (metadata.properties ??= new Map()).set(member, hint);
    return;
  }
  if (member !== undefined) (metadata.injectionMethods ??= []).push(member);
  const parameters = (metadata.parameters ??= new Map());
  if (!parameters.has(member)) parameters.set(member, []);
  parameters.get(member)[index] = hint;
}
