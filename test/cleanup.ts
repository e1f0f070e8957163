const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** Runs `cleanup` when the test ends, before those that were given earlier. */
export function afterTest(cleanup: () => unknown): void {
  cleanups.push(cleanup);
}
