// #region express
import express from 'express';
import { ruffleMiddleware } from 'flexwire/ruffle';

export function inventoryApp(swf: string): express.Express {
  return express().use('/inventory', ruffleMiddleware({ swf, title: 'Inventory', flashvars: { locale: 'en_US' } }));
}
// #endregion express

// #region http
import { createServer, type Server } from 'node:http';

export function inventoryServer(swf: string): Server {
  const ruffle = ruffleMiddleware({ swf, basePath: '/inventory', assets: true });
  return createServer((req, res) => ruffle(req, res, (error) => res.writeHead(error ? 500 : 404).end()));
}
// #endregion http

export function movedApp(swf: string): express.Express {
  // #region moved
  const ruffle = ruffleMiddleware({
    swf,
    oldOrigins: ['http://erp.example.com:8080'],
    config: { urlRewriteRules: [[/^http:\/\/images\.example\.com\/(.*)/, '/images/$1']] },
  });
  // #endregion moved
  return express().use('/inventory', ruffle);
}
