import { ApplicationContext, Component, Controller, createContext, EventListener, Inject, Service } from 'flexwire';

// #region events
export class OrderPlaced {
  constructor(readonly product: string) {}
}

@Service()
export class OrderService {
  constructor(private readonly context: ApplicationContext) {}

  async place(product: string): Promise<void> {
    await this.context.publish(new OrderPlaced(product));
  }
}

@Component()
export class Dashboard {
  readonly latest: string[] = [];

  @EventListener(OrderPlaced)
  show(event: OrderPlaced): void {
    this.latest.push(event.product);
  }
}
// #endregion events

@Controller()
export class OrderController {
  constructor(readonly orders: OrderService) {}
}

export async function start(): Promise<Record<'root' | 'flex' | 'rest', ApplicationContext>> {
  // #region hierarchy
  const root = await createContext({ beans: [OrderService] });
  const flex = await createContext({ name: 'flex', parent: root, beans: [Dashboard] });
  const rest = await createContext({ name: 'rest', parent: root, beans: [OrderController] });
  // #endregion hierarchy
  return { root, flex, rest };
}

// #region autowire
export class Reorder {
  @Inject() private readonly orders!: OrderService;

  constructor(private readonly product: string) {}

  run(): Promise<void> {
    return this.orders.place(this.product);
  }
}

export const reorder = (context: ApplicationContext, product: string): Promise<void> =>
  context.autowire(new Reorder(product)).run();
// #endregion autowire
