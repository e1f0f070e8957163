// The floor under a small call: a handler that reads the request and answers as many bytes, doing nothing else.
import { createServer } from 'node:http';
import express from 'express';

const reply = Buffer.alloc(Number(process.env.REPLY_BYTES));
const empty = (request, response) =>
  request.resume().on('end', () => response.writeHead(200, { 'Content-Length': reply.length }).end(reply));

const server = createServer(process.env.FRONT === 'http' ? empty : express().post('/messagebroker/amf', empty));
server.listen(0, '127.0.0.1', () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
