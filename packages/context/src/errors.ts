/** A mistake in wiring or configuration. `code` is stable, and listed in the docs with its remedy. */
export class FlexwireError extends Error {
  override name = 'FlexwireError';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(`${code}: ${message}`, options);
  }
}
