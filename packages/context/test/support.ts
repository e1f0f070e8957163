import { createContext, FlexwireError, type ContextOptions, type Logger } from 'flexwire';
import { runInFrame, ScopeInstances, type ApplicationContext } from '#context';

export { folderWith } from '../../../test/folders.js';

/** The message of the error with which the context refuses to start. */
export async function startupError(options: ContextOptions): Promise<string> {
  const outcome = await createContext(options).catch((error: unknown) => error);
  expect(outcome).toBeInstanceOf(FlexwireError);
  return (outcome as Error).message;
}

export const tick = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Runs `action` the way a broker runs a call. */
export async function inRequest<T>(context: ApplicationContext, action: () => T, session?: ScopeInstances): Promise<T> {
  const request = new ScopeInstances();
  try {
    return await runInFrame({ context, instances: (scope) => (scope === 'request' ? request : session) }, action);
  } finally {
    await request.destroy();
  }
}

export function recordingLogger(): Logger & { errors: any[] } {
  const errors: any[] = [];
  return { errors, debug() {}, info() {}, warn() {}, error: (fields) => errors.push(fields) };
}

/** Starts a context, and gives what it has warned of, then and later. */
export async function startWatched(
  options: ContextOptions,
): Promise<{ context: ApplicationContext; warnings: string[] }> {
  const warnings: string[] = [];
  const logger = { ...recordingLogger(), warn: (_: object, message: string) => void warnings.push(message) };
  return { context: await createContext({ environment: {}, logger, ...options }), warnings };
}
