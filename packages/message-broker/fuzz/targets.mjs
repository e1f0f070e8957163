import { SelectorSyntaxError, compileSelector } from '../dist/matching/selector/index.js';

const HEADERS = [{}, { qty: 5, price: 9.5, color: 'red', code: 'a'.repeat(200), urgent: true, nested: {} }];

export const selectorTarget = {
  name: 'selector',
  seeds: [
    "qty > 1 AND (color = 'o''range' OR NOT urgent)",
    'price * -2.5e1 + qty / 0x10 BETWEEN 1 AND 5L',
    "color NOT IN ('red', 'green') or qty in (1, 2)",
    "code LIKE '%a_!%%a' ESCAPE '!' AND nested IS NOT NULL",
    'constructor <> TRUE OR __proto__ != toString',
  ],
  tokens: [
    '(',
    ')',
    "'",
    '%',
    '_',
    ',',
    '-',
    '.',
    '=',
    '<',
    ' AND ',
    ' OR ',
    ' NOT ',
    ' LIKE ',
    ' IS NULL',
    ' IN (',
    '1e999',
  ],
  run(input) {
    const selector = compileSelector(input.toString());
    for (const headers of HEADERS) {
      if (typeof selector(headers) !== 'boolean') throw new TypeError('a selector must say true or false');
    }
  },
  isRefusal: (error) => error instanceof SelectorSyntaxError,
};
