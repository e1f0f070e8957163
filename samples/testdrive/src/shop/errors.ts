/** The shop's errors know nothing of Flex. `ShopErrorTranslator` turns them into faults. */
export class ProductNotFoundError extends Error {
  constructor(readonly productId: number) {
    super(`There is no product ${productId}.`);
  }
}

export class OutOfStockError extends Error {
  constructor(
    readonly productId: number,
    name: string,
    available: number,
  ) {
    super(`Not enough of "${name}": ${available} in stock.`);
  }
}
