import type { IncomingMessage, ServerResponse } from 'node:http';
import { unknownKey } from '#broker';
import { asContext, FlexwireError, runInFrame, type ApplicationContext } from '#context';
import { RouteFrame, RouteScopes } from './route-frame.js';
import { SessionScopes } from './session-scopes.js';

/** Middleware for Express 4 and 5, or for anything else that calls `(request, response, next)`. */
export type RouteMiddleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** Bounds on the session-scoped beans of ordinary routes. They hold for all mounts under one root context. */
export interface ContextMiddlewareOptions {
  /** How long a session's beans outlive their last use. Default 30 minutes. */
  sessionTimeoutMillis?: number;
  /** How many sessions may hold beans. Beyond that, the least recently used loses its beans. Default 10,000. */
  maxSessions?: number;
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** What the mounts under one root context share. */
interface Application {
  readonly sessions: SessionScopes;
  /** The frame of the last mount that each request has passed. */
  readonly frames: WeakMap<IncomingMessage, RouteFrame>;
}

const applications = new WeakMap<ApplicationContext, Application>();

/**
 * Makes `context` the current one for the routes that follow, and gives them request scope, and session scope if
 * express-session is mounted. Request-scoped beans are destroyed when the response has ended.
 *
 * @example
 * app.use('/api', contextMiddleware(web), router);
 */
export function contextMiddleware(
  context: ApplicationContext,
  options: ContextMiddlewareOptions = {},
): RouteMiddleware {
  const application = applicationOf(asContext(context, 'The first argument of contextMiddleware()'));
  const { sessions } = application;
  const stray = unknownKey(options, { sessionTimeoutMillis: true, maxSessions: true });
  if (stray) context.logger.warn({}, `contextMiddleware: ${stray}`);
  const { sessionTimeoutMillis = sessions.limits.sessionTimeoutMillis, maxSessions = sessions.limits.maxSessions } =
    options;
  for (const [name, value] of Object.entries({ sessionTimeoutMillis, maxSessions })) {
    if (Number.isInteger(value) && value >= 1 && value <= LONGEST_TIMER) continue;
    throw new FlexwireError(
      'CTX_INVALID_OPTION',
      `${name} is ${value}. Give a whole number from 1 to ${LONGEST_TIMER}.`,
    );
  }
  sessions.limits = { sessionTimeoutMillis, maxSessions };
  return (request, response, next) => runInFrame(openFrame(application, context, request, response), () => next());
}

/**
 * Returns a function that finds a request's frame, or opens one for `context`. It goes by the request and not by the
 * async context, which callback-based middleware may have lost or swapped for another request's.
 */
export function frameFinder(
  context: ApplicationContext,
): (request: IncomingMessage, response: ServerResponse) => RouteFrame {
  const application = applicationOf(context);
  return (request, response) => {
    const frame = application.frames.get(request);
    return frame && isWithin(frame.context, context) ? frame : openFrame(application, context, request, response);
  };
}

function openFrame(
  { sessions, frames }: Application,
  context: ApplicationContext,
  request: IncomingMessage,
  response: ServerResponse,
): RouteFrame {
  const scopes = frames.get(request)?.scopes ?? new RouteScopes(request, response, sessions);
  const frame = new RouteFrame(context, request, response, scopes);
  frames.set(request, frame);
  return frame;
}

function applicationOf(context: ApplicationContext): Application {
  if (context.parent) return applicationOf(context.parent);
  const application = applications.get(context) ?? { sessions: new SessionScopes(context), frames: new WeakMap() };
  applications.set(context, application);
  return application;
}

function isWithin(context: ApplicationContext | undefined, ancestor: ApplicationContext): boolean {
  return context !== undefined && (context === ancestor || isWithin(context.parent, ancestor));
}
