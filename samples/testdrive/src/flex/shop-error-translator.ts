import { Component, ExceptionTranslator, MessageException } from 'flexwire';
import { OutOfStockError, ProductNotFoundError } from '../shop/errors.js';

type ShopError = ProductNotFoundError | OutOfStockError;

/** Gives the shop's errors a `faultCode` that a client can act on. */
@Component()
@ExceptionTranslator(ProductNotFoundError, OutOfStockError)
export class ShopErrorTranslator implements ExceptionTranslator<ShopError> {
  translate(error: ShopError): MessageException {
    const code = error instanceof OutOfStockError ? 'Shop.OutOfStock' : 'Shop.NotFound';
    return new MessageException(error.message, { code, extendedData: { productId: error.productId } });
  }
}
