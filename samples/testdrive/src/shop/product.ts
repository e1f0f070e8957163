import { RemoteClass } from 'flexwire';
import { z } from 'zod';

/** The alias is the one in the client's `[RemoteClass(alias="…")]`. */
@RemoteClass('flex.samples.product.Product')
export class Product {
  productId = 0;
  name = '';
  description = '';
  image = '';
  category = '';
  price = 0;
  qtyInStock = 0;
}

/** SQLite would cut text short at a NUL, and XML has no way to write most other control characters. */
export const plainText = (maxLength: number): z.ZodString =>
  z
    .string()
    .max(maxLength)
    .regex(/^[\P{Cc}\t\r\n]*$/u, 'Control characters are not allowed');

/** An ActionScript string that was never set arrives as null. */
const optionalText = (maxLength: number): z.ZodType<string> =>
  plainText(maxLength)
    .nullish()
    .transform((text) => text ?? '');

export const productSchema = z.object({
  productId: z.int(),
  name: plainText(100).trim().min(1, 'A product needs a name'),
  description: optionalText(2000),
  image: optionalText(200),
  category: optionalText(100),
  price: z.number().min(0).max(1_000_000),
  qtyInStock: z.int().min(0).max(1_000_000),
});

/** Published once a product has been created, changed or removed for good. */
export class ProductChangedEvent {
  constructor(readonly productId: number) {}
}
