import { Component, MessageDestination, MessageTemplate, RemoteClass } from 'flexwire';
import { Feed } from './feed.js';

@RemoteClass('flex.samples.marketdata.Stock')
export class Stock {
  symbol = '';
  name = '';
  open = 0;
  last = 0;
  change = 0;
  high = 0;
  low = 0;
  date = new Date();
}

// The prices are made up.
const LISTINGS = [
  ['ADBE', 'Adobe', 142.3],
  ['C', 'Citigroup', 61.8],
  ['GE', 'General Electric', 94.15],
  ['IBM', 'IBM', 128.6],
  ['JBLU', 'JetBlue', 17.45],
  ['F', 'Ford', 23.1],
  ['KO', 'Coca-Cola', 58.7],
  ['ORCL', 'Oracle', 86.25],
] as const;

/** Each symbol is a subtopic, so a Consumer gets only the quotes that it asks for. */
@Component()
@MessageDestination({ id: 'market-data-feed', allowSubtopics: true })
export class MarketDataFeed extends Feed {
  protected readonly intervalMillis = 800;
  readonly #stocks = LISTINGS.map(([symbol, name, open]) =>
    Object.assign(new Stock(), { symbol, name, open, last: open, high: open, low: open }),
  );

  constructor(private readonly messages: MessageTemplate) {
    super();
  }

  protected async publish(destination: string): Promise<void> {
    for (const stock of this.#stocks) {
      trade(stock);
      await this.messages.send(destination, stock, { subtopic: stock.symbol });
    }
  }
}

/** A random step, with a slight pull back to the opening price. */
function trade(stock: Stock): void {
  const step = (Math.random() - 0.5) * stock.open * 0.006 - stock.change * 0.01;
  stock.last = toCents(stock.last + step);
  stock.change = toCents(stock.last - stock.open);
  stock.high = Math.max(stock.high, stock.last);
  stock.low = Math.min(stock.low, stock.last);
  stock.date = new Date();
}

const toCents = (price: number): number => Math.round(price * 100) / 100;
