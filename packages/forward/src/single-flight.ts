/** Lets everyone who asks for the same thing at the same time share one piece of work. */
export class SingleFlight<T> {
  readonly #running = new Map<string, Promise<T>>();

  run(key: string, work: () => Promise<T>): Promise<T> {
    let result = this.#running.get(key);
    if (!result) this.#running.set(key, (result = work().finally(() => this.#running.delete(key))));
    return result;
  }
}
