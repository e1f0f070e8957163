import { EventEmitter } from 'node:events';
import { type Class, isContainerMethod } from '#context';
import { translatorAnnotation } from '../faults/exception-translator.js';
import { listenerAnnotation, messageDestinationAnnotation } from '../messaging/decorators.js';
import { ADAPTER_HOOKS } from '../messaging/messaging-adapter.js';
import { interceptorAnnotation } from '../pipeline/interceptors.js';
import { providerAnnotation, userServiceAnnotation } from '../security/providers.js';
import { type ClassAnnotation, prototypeChain } from '../support/annotations.js';
import { processorAnnotation } from '../wiring/config-processor.js';

export type Method = (...args: unknown[]) => unknown;

/** The methods that the broker itself calls on a bean with each role. */
const HOOKS = new Map<ClassAnnotation<unknown>, readonly string[]>([
  [interceptorAnnotation, ['preProcess', 'postProcess', 'afterCompletion']],
  [translatorAnnotation, ['translate']],
  [processorAnnotation, ['processBeforeStartup', 'processAfterStartup']],
  [providerAnnotation, ['authenticate']],
  [userServiceAnnotation, ['loadUserByUsername', 'updatePassword']],
  [messageDestinationAnnotation, ADAPTER_HOOKS],
]);

/** Whether the class is part of the broker's own machinery. */
export const hasBrokerRole = (type: Class): boolean => [...HOOKS.keys()].some((role) => role.of(type) !== undefined);

/**
 * The methods that could be offered to a client at all. Left out are constructors, accessors, names that start with
 * `_`, lifecycle, listener and hook methods, and whatever comes from Object, EventEmitter or a built-in class.
 */
export function publicMethods(holder: object): Map<string, Method> {
  const type = holder.constructor as Class | undefined;
  const lineage = prototypeChain(holder);
  const hooks = [...HOOKS].filter(([role]) => lineage.some((link) => role.of(link.constructor) !== undefined));
  const taken = new Set([...hooks.flatMap(([, names]) => names), ...listenerAnnotation.all(holder).keys()]);
  const methods = new Map<string, Method>();
  for (const link of lineage) {
    if (isBuiltIn(link)) break;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      const hidden = taken.has(name) || name.startsWith('_') || name in Object.prototype;
      taken.add(name);
      if (hidden || typeof value !== 'function' || (type && isContainerMethod(type, name))) continue;
      methods.set(name, value as Method);
    }
  }
  return methods;
}

function isBuiltIn(prototype: object): boolean {
  if (prototype === EventEmitter.prototype || prototype === EventTarget.prototype) return true;
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  return typeof type === 'function' && /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type));
}
