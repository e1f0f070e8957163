import { AsyncResource } from 'node:async_hooks';
import { setImmediate as tick } from 'node:timers/promises';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import {
  beanMiddleware,
  contextMiddleware,
  Controller,
  createContext,
  currentContext,
  Inject,
  PostConstruct,
  PreDestroy,
  Scope,
  Service,
  type ContextMiddlewareOptions,
} from 'flexwire';
import { currentFrame } from '#context';
import { EXPRESS_VERSIONS, serve, showError, until } from './serve.js';

const session = jest.requireActual<(options: object) => RequestHandler>('express-session');
const text = async (url: string, init?: RequestInit) => (await fetch(url, init)).text();

let destroyed: string[];
beforeEach(() => (destroyed = []));

@Scope('request')
class Visitor {
  name = '';
  @PreDestroy() leave() {
    destroyed.push(this.name);
  }
}

@Service()
class Greetings {
  constructor(readonly visitor: Visitor) {}
  greet() {
    return `${this.visitor.name} at ${currentContext().name}`;
  }
}

@Scope('session')
class Cart {
  items: string[] = [];
  @PreDestroy() abandon() {
    destroyed.push(this.items.join());
  }
}

describe.each(EXPRESS_VERSIONS)('%s', (_, express) => {
  describe('contextMiddleware', () => {
    it('serves each router from its own child of one root, with a request scope that nested mounts share', async () => {
      const root = await createContext({ beans: [Visitor, Greetings] });
      const app = express().use(contextMiddleware(root), express.json(), (request, _response, next) => {
        root.get(Visitor).name = request.body.name;
        next();
      });
      // No request answers before all have arrived.
      let arrived = 0;
      for (const name of ['shop', 'admin']) {
        const router = express.Router().post('/', async (_request, response) => {
          arrived++;
          await until(() => arrived === 3);
          response.send(root.get(Greetings).greet());
        });
        app.use(`/${name}`, contextMiddleware(await createContext({ name, parent: root })), router);
      }
      const origin = await serve(app);
      const post = (path: string, name: string) =>
        text(origin + path, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify({ name }),
        });

      expect(await Promise.all([post('/shop', 'ann'), post('/admin', 'bob'), post('/shop', 'cy')])).toEqual([
        'ann at shop',
        'bob at admin',
        'cy at shop',
      ]);
      await until(() => destroyed.length === 3);
      expect(destroyed.sort()).toEqual(['ann', 'bob', 'cy']);
    });

    it('destroys request beans when the client goes away, and makes no new ones after that', async () => {
      const context = await createContext({ beans: [Visitor] });
      const abort = new AbortController();
      let late: unknown;
      const app = express().use(contextMiddleware(context), async () => {
        context.get(Visitor).name = 'gone';
        abort.abort();
        await until(() => destroyed.length > 0);
        late = await context.getAsync(Visitor).catch((error: Error) => error.message);
      });
      await expect(fetch(await serve(app), { signal: abort.signal })).rejects.toThrow('abort');
      await until(() => late !== undefined);
      expect([destroyed, late]).toEqual([['gone'], expect.stringContaining('the request has ended')]);
    });

    it("puts Node's request and response in the frame", async () => {
      const app = express().use(contextMiddleware(await createContext()), (request, response) => {
        const frame: any = currentFrame();
        response.json([frame.request === request, frame.response === response]);
      });
      expect(await text(await serve(app))).toBe('[true,true]');
    });
  });

  describe('session scope', () => {
    async function shop(options?: ContextMiddlewareOptions) {
      const context = await createContext({ beans: [Cart] });
      const add = (item: string) => context.get(Cart).items.push(item) && context.get(Cart).items.join();
      const app = express()
        .use(session({ secret: 'test', resave: false, saveUninitialized: false }), contextMiddleware(context, options))
        .get('/add/:item', (request, response) => void response.send(add(request.params.item)))
        .get('/slow', async (_request, response) => {
          add('before');
          await new Promise((resolve) => setTimeout(resolve, 50));
          response.send(add('after'));
        })
        .get('/:end', (request: any, response) => request.session[request.params.end](() => response.end()));
      const origin = await serve(app);
      const browser =
        (cookie = '') =>
        async (path: string) => {
          const response = await fetch(origin + path, { headers: { cookie } });
          cookie = response.headers.get('set-cookie')?.split(';')[0] ?? cookie;
          return response.text();
        };
      return { context, ann: browser(), bob: browser(), cy: browser() };
    }

    it("follows express-session's cookie, and ends when the context closes", async () => {
      const { context, ann, bob } = await shop();
      expect([await ann('/add/tea'), await bob('/add/jam'), await ann('/add/egg')]).toEqual(['tea', 'jam', 'tea,egg']);
      await context.close();
      expect(destroyed.sort()).toEqual(['jam', 'tea,egg']);
    });

    it.each(['destroy', 'regenerate'])('ends with session.%s()', async (method) => {
      const { ann } = await shop();
      await ann('/add/tea');
      await ann(`/${method}`);
      await until(() => destroyed.length > 0);
      expect([destroyed, await ann('/add/egg')]).toEqual([['tea'], 'egg']);
    });

    it('ends after a time without use, but not under a request', async () => {
      const { ann } = await shop({ sessionTimeoutMillis: 1 });
      expect(await ann('/slow')).toBe('before,after');
      await until(() => destroyed.length > 0);
      expect(destroyed).toEqual(['before,after']);
    });

    it('drops the least recently used beyond maxSessions', async () => {
      const { ann, bob, cy } = await shop({ maxSessions: 2 });
      for (const [browser, item] of [
        [ann, 'a'],
        [bob, 'b'],
        [ann, 'a'],
        [cy, 'c'],
      ] as const)
        await browser(`/add/${item}`);
      await until(() => destroyed.length > 0);
      expect([destroyed, await ann('/add/a')]).toEqual([['b'], 'a,a,a']);
    });

    it('says what is missing when the host has no session', async () => {
      const context = await createContext({ beans: [Cart] });
      const app = express().use(contextMiddleware(context), () => void context.get(Cart), showError);
      expect(await text(await serve(app))).toMatch(
        /^CTX_SCOPE_INACTIVE: Cart has session scope.*mount express-session/,
      );
    });
  });

  describe('beanMiddleware', () => {
    @Controller()
    class Doorman {
      @Inject() visitor!: Visitor;
      handle(request: Request, _response: Response, next: NextFunction) {
        this.visitor.name = String(request.query.name);
        next();
      }
      async fail() {
        throw new Error('refused');
      }
      failSilently() {
        throw undefined;
      }
    }

    @Controller({ scope: 'request' })
    class Page {
      #title = '';
      constructor(readonly greetings: Greetings) {}
      @PostConstruct() async load() {
        this.#title = await tick('Hello');
      }
      show(_request: Request, response: Response) {
        response.send(`${this.#title}, ${this.greetings.greet()}`);
      }
    }

    const beans = [Visitor, Greetings, Doorman];

    it("calls a bean of any scope, in the request's own frame even if middleware has lost it", async () => {
      const root = await createContext({ beans });
      const web = await createContext({ name: 'web', parent: root, beans: [Page] });
      const outside = new AsyncResource('pool');
      const lose: RequestHandler = (_request, _response, next) => outside.runInAsyncScope(next);
      const app = express().use(beanMiddleware(root, Doorman), lose, beanMiddleware(web, Page, 'show'));
      expect(await text(`${await serve(app)}/?name=ann`)).toBe('Hello, ann at web');
    });

    it('takes a bean that is itself middleware, and keeps the context of the mount', async () => {
      const show: RequestHandler = (_request, response) => void response.send(currentContext().name);
      const root = await createContext({ beans: [{ name: 'routes', useFactory: () => express.Router().use(show) }] });
      const app = express().use(
        contextMiddleware(await createContext({ name: 'web', parent: root })),
        beanMiddleware(root, 'routes'),
      );
      expect(await text(await serve(app))).toBe('web');
    });

    it.each([
      ['fail', 'refused'],
      ['failSilently', 'The middleware bean threw undefined'],
    ] as const)('hands a failure to the error handler: %s', async (method, message) => {
      const app = express().use(beanMiddleware(await createContext({ beans }), Doorman, method), showError);
      expect(await text(await serve(app))).toBe(message);
    });
  });
});

it('refuses a wrong bean, method, context or limit when the route is set up', async () => {
  const starting = createContext({ beans: [Visitor, Greetings] });
  const context = await starting;
  expect(() => beanMiddleware(context, 'absent')).toThrow('CTX_NO_SUCH_BEAN');
  expect(() => beanMiddleware(context, Greetings)).toThrow('Greetings has no method "handle"');
  expect(() => contextMiddleware(starting as any)).toThrow('await createContext()');
  expect(() => contextMiddleware(context, { sessionTimeoutMillis: Infinity })).toThrow(
    'sessionTimeoutMillis is Infinity',
  );
});
