import path from 'node:path';
import express from 'express';
import type { ApplicationContext } from 'flexwire';
import { ruffleMiddleware } from 'flexwire/ruffle';
import { adobeMovies } from './adobe-movies.js';

const PUBLIC = path.join(__dirname, '../../public');

/** The front page, and the movies that it shows. */
export function pages(context: ApplicationContext): express.Router {
  return express
    .Router()
    .use('/client', ruffleMiddleware({ swf: path.join(PUBLIC, 'client.swf'), title: 'Flexwire test drive' }))
    .use('/samples', adobeMovies(context.resolvePlaceholders('${flex.samples:}'), context.logger))
    .use(express.static(PUBLIC));
}
