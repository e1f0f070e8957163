// Finds what decorators have declared, among the beans of a broker's context and its ancestors.
import { type ApplicationContext, type Awaitable, type Class, FlexwireError, beanSupplier, andThen } from '#context';
import type { PasswordEncoder } from '../authentication/passwords.js';
import {
  type AuthenticationProvider,
  type UserDetailsService,
  providerAnnotation,
  userServiceAnnotation,
  userServiceProvider,
} from '../authentication/providers.js';
import { enforceSecured, securedMethods } from '../authorization/secured.js';
import { selectorFor } from '../matching/matching.js';
import { declaredMessagingOptions, listenerAnnotation, messageDestinationAnnotation } from '../messaging/decorators.js';
import type { Listener } from '../messaging/listeners.js';
import type { MessageDestinationOptions } from '../messaging/options.js';
import { type ExceptionTranslator, translatorAnnotation } from '../pipeline/exception-translator.js';
import type { TranslatorEntry } from '../pipeline/faults.js';
import { type InterceptorSupplier, interceptorAnnotation } from '../pipeline/interceptors.js';
import { declaredRemotingOptions, remotingAnnotation } from '../remoting/decorators.js';
import type { RemotingDestinationOptions } from '../remoting/options.js';
import type { Runtime } from '../runtime.js';
import type { ClassAnnotation } from '../support/annotations.js';
import { missingMethod } from '../support/bean-reference.js';
import type { Method } from '../support/public-methods.js';
import type { Role } from '../support/roles.js';
import { type ConfigProcessor, processorAnnotation } from './config-processor.js';

interface Bean {
  readonly name: string;
  readonly type: Class;
  readonly context: ApplicationContext;
}

interface Found<A, T> extends Bean {
  readonly annotation: A;
  readonly supplier: () => Awaitable<T>;
}

const byOrder = (a: Found<{ order?: number }, unknown>, b: Found<{ order?: number }, unknown>): number =>
  (a.annotation.order ?? 0) - (b.annotation.order ?? 0);

export class Discovery {
  readonly #beans: Bean[];

  constructor(
    private readonly context: ApplicationContext,
    private readonly brokerId: string,
  ) {
    this.#beans = context.describeBeans().filter((bean): bean is typeof bean & Bean => bean.type !== undefined);
  }

  remotingDestinations(): RemotingDestinationOptions[] {
    return this.#forThisBroker(remotingAnnotation).map(({ name, type }) =>
      declaredRemotingOptions(this.context, name, type),
    );
  }

  messageDestinations(): MessageDestinationOptions[] {
    return this.#forThisBroker(messageDestinationAnnotation).map(({ name, type }) =>
      declaredMessagingOptions(this.context, name, type),
    );
  }

  interceptors(): InterceptorSupplier[] {
    const found = this.#find<{ order?: number }, object>(interceptorAnnotation);
    return found.sort(byOrder).map(({ supplier }) => supplier);
  }

  processors(): (() => Awaitable<ConfigProcessor>)[] {
    const found = this.#find<{ order?: number }, object>(processorAnnotation);
    return found.sort(byOrder).map(({ supplier }) => supplier);
  }

  /** The first match wins, so the nearest context is asked first. */
  translators(): TranslatorEntry[] {
    const found = this.#find(translatorAnnotation);
    const contexts = [...new Set(found.map(({ context }) => context))].reverse();
    return contexts
      .flatMap((context) => found.filter((bean) => bean.context === context))
      .map(({ name, annotation, supplier }) => ({
        name,
        errorClasses: annotation,
        bean: supplier as () => ExceptionTranslator,
      }));
  }

  providers(runtime: Runtime, legacyEncoder: PasswordEncoder | undefined): AuthenticationProvider[] {
    const own = this.#find<{ order?: number }, AuthenticationProvider>(providerAnnotation).map((bean) => {
      const provider: AuthenticationProvider = {
        authenticate: async (username, password) => (await bean.supplier()).authenticate(username, password),
      };
      return { ...bean, provider };
    });
    const services = this.#find<{ order?: number }, UserDetailsService>(userServiceAnnotation, [
      'loadUserByUsername',
    ]).map((bean) => ({ ...bean, provider: userServiceProvider(runtime, bean.supplier, legacyEncoder) }));
    const position = ({ name }: Bean): number => this.#beans.findIndex((bean) => bean.name === name);
    return [...own, ...services]
      .sort((a, b) => byOrder(a, b) || position(a) - position(b))
      .map(({ provider }) => provider);
  }

  listeners(): Listener[] {
    return this.#beans.flatMap(({ name: beanName, type }) =>
      [...listenerAnnotation.all(type.prototype as object)]
        .filter(([, { broker = this.brokerId }]) => broker === this.brokerId)
        .map(([method, { destination, subtopic, selector }]): Listener => {
          const name = `${type.name}.${method}`;
          const supplier = beanSupplier(this.context, beanName);
          checkSelector(name, selector);
          return {
            name,
            destination: this.context.resolvePlaceholders(destination),
            subtopic,
            selector,
            type: (
              Reflect.getMetadata('design:paramtypes', type.prototype as object, method) as unknown[] | undefined
            )?.[0],
            call: (body, message) =>
              andThen(supplier(), (bean) => (bean as Record<string, Method>)[method](body, message)),
          };
        }),
    );
  }

  /** Guards what subclasses have inherited, and names a method that has a rule, if any has. */
  secureBeans(): string | undefined {
    let example: string | undefined;
    for (const { type } of this.#beans) {
      const [method] = securedMethods(type).keys();
      if (method === undefined) continue;
      enforceSecured(type);
      example ??= `@Secured on ${type.name}.${method}`;
    }
    return example;
  }

  #forThisBroker(annotation: ClassAnnotation<{ broker?: string }>): Bean[] {
    return this.#beans.filter(({ type }) => {
      const declared = annotation.of(type);
      return declared && (declared.broker ?? this.brokerId) === this.brokerId;
    });
  }

  /** @param methods The bean must have one of these. */
  #find<A, T = unknown>(role: Role<A>, methods = role.hooks): Found<A, T>[] {
    return this.#beans.flatMap((bean) => {
      const annotation = role.of(bean.type);
      if (annotation === undefined) return [];
      if (!methods.some((method) => method in bean.type.prototype))
        throw missingMethod(`The @${role.name} ${bean.type.name}`, methods);
      return [{ ...bean, annotation, supplier: beanSupplier(this.context, bean.name) as () => Awaitable<T> }];
    });
  }
}

/** The destinations that decorators declare for a broker, as the options that they stand for. */
export function declaredDestinations(
  context: ApplicationContext,
  brokerId: string = context.name,
): { remotingDestinations: RemotingDestinationOptions[]; messageDestinations: MessageDestinationOptions[] } {
  const discovery = new Discovery(context, brokerId);
  return {
    remotingDestinations: discovery.remotingDestinations(),
    messageDestinations: discovery.messageDestinations(),
  };
}

function checkSelector(listener: string, selector: string | undefined): void {
  try {
    selectorFor(selector ?? null);
  } catch (cause) {
    throw new FlexwireError('BROKER_INVALID_OPTION', `@MessageListener on ${listener}: ${(cause as Error).message}`, {
      cause,
    });
  }
}
