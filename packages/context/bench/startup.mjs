// How long a context takes to start, from 100 to 10,000 beans. Run it with `node packages/context/bench/startup.mjs`.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createContext, Inject, PostConstruct, Service, Value } from 'flexwire';

const SIZES = [100, 300, 1000, 3000, 10_000];
const RUNS = 5;
const THIS_FILE = fileURLToPath(import.meta.url);

/** Services with two constructor dependencies, an injected property, a @Value and a @PostConstruct each. */
function defineBeans(count) {
  const beans = [class Seed {}];
  for (let index = 1; index < count; index++) {
    class Bean {
      constructor(previous, distant) {
        this.previous = previous;
        this.distant = distant;
      }
      start() {
        this.started = true;
      }
    }
    // What the compiler emits for a decorated class.
    Reflect.defineMetadata('design:paramtypes', [beans[index - 1], beans[index >> 1]], Bean);
    Reflect.defineMetadata('design:type', Number, Bean.prototype, 'limit');
    Value('${limit:10}')(Bean.prototype, 'limit');
    Inject(beans[0])(Bean.prototype, 'seed');
    PostConstruct()(Bean.prototype, 'start', Object.getOwnPropertyDescriptor(Bean.prototype, 'start'));
    Service(`bean${index}`)(Bean);
    beans.push(Bean);
  }
  // Dependents first, so that the context has to order one chain as long as the list.
  return beans.reverse();
}

async function measureOnce(count) {
  const beans = defineBeans(count);
  const start = performance.now();
  const context = await createContext({ beans });
  const elapsed = performance.now() - start;
  if (!beans.slice(0, -1).every((type) => context.get(type).started)) throw new Error('A bean was not started');
  await context.close();
  return elapsed;
}

/** Prints the table and returns its rows. Each start is the first of a new process, as an application's is. */
export async function run() {
  const rows = SIZES.map((beans) => {
    const times = Array.from({ length: RUNS }, () =>
      Number(execFileSync(process.execPath, [THIS_FILE, String(beans)])),
    );
    return { beans, ms: times.sort((a, b) => a - b)[RUNS >> 1] };
  });
  console.log(`Context start-up (median of ${RUNS} cold starts)\n`);
  console.log('|  Beans |       ms | µs per bean |\n| -----: | -------: | ----------: |');
  for (const { beans, ms } of rows) {
    const perBean = ((ms * 1000) / beans).toFixed(0);
    console.log(`| ${String(beans).padStart(6)} | ${ms.toFixed(1).padStart(8)} | ${perBean.padStart(11)} |`);
  }
  return rows;
}

if (process.argv[1] === THIS_FILE) {
  if (process.argv[2]) console.log(String(await measureOnce(Number(process.argv[2]))));
  else await run();
}
