import { existsSync } from 'node:fs';
import path from 'node:path';
import express from 'express';
import type { Logger } from 'flexwire';
import { ruffleMiddleware } from 'flexwire/ruffle';

const MOVIES = [
  { title: 'RemoteObject', swf: 'testdrive-remoteobject/main.swf' },
  { title: 'Updating data', swf: 'testdrive-update/main.swf' },
  { title: 'Inventory', swf: 'inventory/inventory.swf' },
  { title: 'Employees', swf: 'runtimeconfig-remoting/main.swf' },
  { title: 'HTTPService', swf: 'testdrive-httpservice/main.swf' },
  { title: 'Chat', swf: 'testdrive-chat/main.swf' },
  { title: 'Chat rooms', swf: 'runtimeconfig-messaging/main.swf' },
  { title: 'Data push', swf: 'testdrive-datapush/main.swf' },
  { title: 'Trader desktop', swf: 'traderdesktop/traderdesktop.swf' },
];

const REMEDY = 'Point it at tomcat/webapps/samples in the BlazeDS 4 turnkey distribution.';

/** Plays the BlazeDS sample movies in `folder`, and lists them in `movies.json`. No other file there is served. */
export function adobeMovies(folder: string, logger: Logger): express.Router {
  const found = folder ? MOVIES.filter(({ swf }) => existsSync(path.join(folder, swf))) : [];
  const problem = folder && !found.length ? `FLEX_SAMPLES names no folder with Adobe's movies. ${REMEDY}` : undefined;
  if (problem) logger.warn({ lookedFor: path.resolve(folder, MOVIES[0].swf) }, problem);

  const router = express.Router();
  for (const { title, swf } of found) {
    router.use(`/${path.dirname(swf)}`, ruffleMiddleware({ swf: path.join(folder, swf), title }));
  }
  const movies = found.map(({ title, swf }) => ({ title, url: `samples/${path.dirname(swf)}/` }));
  return router.get('/movies.json', (_request, response) => void response.json({ movies, problem }));
}
