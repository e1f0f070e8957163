// A function's `length` stops at its first default value, so its parameters can be had only from its text.

export interface Parameters {
  /** Those before the first with a default value. */
  readonly required: number;
  /** Those before a rest parameter. */
  readonly named: number;
  readonly hasRest: boolean;
  /** As written, without default values. */
  readonly names: readonly string[];
}

/** A comment, a string, or any one character. */
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|(['"`])(?:\\[^]|(?!\1)[^\\])*\1|[^]/g;
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|(['"])(?:\\.|(?!\1)[^\\\n])*\1/g;
/** Below ES2017, tsc, swc and esbuild make a generator of an async method, and may move its parameters there. */
const GENERATOR =
  /^\s*\{[^{]*?\breturn (?:\(0, )?(?:[\w$]+\.)?(?:__awaiter|__async|_async_to_generator)\b[^{]*?\bfunction\s*\*\s*\(/;

/** What a function itself takes. One that reads `arguments` counts as having a rest parameter. */
export function parametersOf(method: (...args: never[]) => unknown): Parameters {
  const source = Function.prototype.toString.call(method);
  if (/\[native code\]\s*\}$/.test(source)) return parameters(['...'], method.length);
  const bareArrow = /^(?:async\s+)?([\w$]+)\s*=>/.exec(source);
  if (bareArrow) return parameters([bareArrow[1]], method.length);
  const { names, body } = readList(source.slice(source.indexOf('(') + 1));
  const moved = movedList(body);
  if (moved && !readsArguments(moved.body.replace(/\.apply\(this,\s*arguments\)[\s;}]*$/, ''))) {
    return parameters(moved.names, moved.required);
  }
  // For ES5, tsc keeps every parameter in the list, and gives it its default value in the body.
  const optional = /^\s*\{[^{]*?\bif \(([\w$]+) === void 0\) \{ \1 =/.exec(body)?.[1];
  const required = optional && names.includes(optional) ? names.indexOf(optional) : method.length;
  const own = parameters(names, required);
  return own.hasRest || !readsArguments(body) ? own : { ...own, hasRest: true };
}

/** The parameters of a method as its class has them in writing, whatever a decorator has put in its place since. */
export function writtenParameters(prototype: object, name: string): Parameters | undefined {
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  const source = typeof type === 'function' ? Function.prototype.toString.call(type) : '';
  if (!source.startsWith('class')) return undefined;
  const heading = new RegExp(
    `(?<![\\w$.#]|(?:static|function)\\s+(?:async\\s+)?)${name.replace(/\W/g, '\\$&')}\\s*\\(`,
    'g',
  );
  const found = [...source.matchAll(heading)]
    .map((match) => readList(source.slice(match.index + match[0].length)))
    .filter(({ body }) => /^\s*\{/.test(body));
  // An object literal in some method may have one of the same name.
  if (found.length !== 1) return undefined;
  const { names, required } = movedList(found[0].body) ?? found[0];
  return parameters(names, required);
}

function parameters(names: readonly string[], required: number): Parameters {
  const hasRest = names.at(-1)?.startsWith('...') ?? false;
  return { required, named: Math.max(required, names.length - Number(hasRest)), hasRest, names };
}

const readsArguments = (body: string): boolean =>
  /(?<![\w$#]|[^.]\.)arguments\b/.test(body.replace(COMMENT_OR_STRING, ''));

function movedList(body: string): List | undefined {
  const start = GENERATOR.exec(body);
  const list = start ? readList(body.slice(start[0].length)) : undefined;
  return list?.names.length ? list : undefined;
}

interface List {
  readonly names: string[];
  readonly required: number;
  /** All that follows the list. */
  readonly body: string;
}

/** @param source Starts after the opening parenthesis. */
function readList(source: string): List {
  const written = [''];
  let depth = 0;
  let inDefault = false;
  let firstDefault = Infinity;
  let end = source.length;
  for (const { 0: token, index } of source.matchAll(TOKEN)) {
    if (/^\/[/*]/.test(token)) continue;
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token) && --depth < 0) {
      end = index + 1;
      break;
    }
    if (depth === 0 && token === ',') {
      written.push('');
      inDefault = false;
    } else if (depth === 0 && token === '=') {
      inDefault = true;
      firstDefault = Math.min(firstDefault, written.length - 1);
    } else if (!inDefault) written[written.length - 1] += token;
  }
  const names = written.map((name) => name.trim().replace(/\s+/g, ' ')).filter(Boolean);
  const required = Math.min(firstDefault, names.filter((name) => !name.startsWith('...')).length);
  return { names, required, body: source.slice(end) };
}
