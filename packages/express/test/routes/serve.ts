import express, { type ErrorRequestHandler } from 'express';

export { listen as serve } from '../../../../test/listen.js';
export { until } from '../../../../test/waiting.js';

export const EXPRESS_VERSIONS: [string, typeof express][] = [
  ['Express 5', express],
  ['Express 4', jest.requireActual('express4')],
];

export const showError: ErrorRequestHandler = (error, _request, response, _next) => {
  response.status(error.status ?? 500).send(error.message);
};
