import { advise } from '../advice/advise.js';
import { andThen, inTurn, isThenable, type Awaitable } from '../awaitable.js';
import type { BeanPostProcessor, ProcessedBean } from '../decorators/components.js';
import { FlexwireError } from '../errors.js';
import { classOf, isObject } from '../reflection.js';
import type { Registry } from './3-register.js';
import { byOrder, type BeanDefinition } from './definition.js';

/** A bean on its way through the post-processors, any of which may replace it. */
export interface BeanInProgress {
  bean: object;
  readonly definition: BeanDefinition;
}

/** The post-processors that apply in one context: its own, and those that it inherits. */
export class PostProcessors {
  #active: { definition: BeanDefinition; processor: BeanPostProcessor }[];

  constructor(parent: PostProcessors | undefined) {
    const inherited = parent ? parent.#active : [];
    this.#active = inherited.filter(({ definition }) => !definition.postProcessor?.local);
  }

  /** Drops the inherited ones that this context overrides. */
  dropOverridden(registry: Registry): void {
    this.#active = this.#active.filter(({ definition }) => !registry.hides(definition));
  }

  add(definition: BeanDefinition, processor: BeanPostProcessor): void {
    const hasMethod = processor.postProcessBeforeInitialization ?? processor.postProcessAfterInitialization;
    if (!hasMethod || definition.scope !== 'singleton') {
      throw new FlexwireError(
        'CTX_INVALID_BEAN',
        `${definition.label} is a @BeanPostProcessor, so it must be a singleton with the method ` +
          'postProcessBeforeInitialization or postProcessAfterInitialization.',
      );
    }
    this.#active = [...this.#active, { definition, processor }].sort((a, b) => byOrder(a.definition, b.definition));
  }

  run(phase: keyof BeanPostProcessor, subject: BeanInProgress): Awaitable<void> {
    if (this.#active.length === 0) return;
    const { name, scope, context, type } = subject.definition;
    const description: ProcessedBean = {
      name,
      scope,
      context,
      type: type ?? classOf(subject.bean),
      advise: (method, invoke) => advise(subject.bean, method, { invoke, options: undefined }, context),
    };
    const adopt = (result: unknown): void => {
      if (isObject(result)) subject.bean = result;
    };
    return inTurn(this.#active, ({ processor }) => {
      const result = processor[phase]?.(subject.bean, description);
      return result !== subject.bean && isThenable(result) ? andThen(result, adopt) : adopt(result);
    });
  }
}
