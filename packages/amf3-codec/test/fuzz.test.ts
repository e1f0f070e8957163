import { inProcess } from './support.js';

const fuzzing = (body: string) =>
  inProcess(
    [],
    `import { codecTargets, fuzz } from './fuzz/index.mjs';
     const run = (targets, options) => fuzz(targets, { log() {}, ...options });
     console.log(JSON.stringify(${body}));`,
  );

describe('the fuzzer', () => {
  it('finds no fault in the codec', () => {
    expect(fuzzing('run(codecTargets, { runs: 5000, seed: 3 })')).toEqual({ runs: 5000, failures: [] });
  }, 120_000);

  it.each([
    ['untyped error', 'null.property', 20_000],
    ['hang', 'for (;;);', 200],
    ['prototype change', 'Array.prototype.polluted = 1', 20_000],
  ])('reports a planted %s', (kind, fault, hangMillis) => {
    const target = `{ name: 'planted', seeds: ['seed'], isRefusal: () => false, run(input) { if (input.length > 5) ${fault} } }`;
    expect(fuzzing(`run([${target}], { runs: 500, hangMillis: ${hangMillis} })`).failures[0].kind).toBe(kind);
  });
});
