// No MongoDB server can be had from npm or Debian. This one speaks its wire protocol to the real driver, and mingo
// evaluates the filters and updates.
import net from 'node:net';
import { Query, update } from 'mingo';
import { mongo } from 'mongoose';
import { type Database, listen } from './database.js';

type Document = Record<string, any>;

const { BSON } = mongo;
const OP_REPLY = 1;
const OP_QUERY = 2004;
const OP_MSG = 2013;
const HEADER = 16;
const DUPLICATE_KEY = 11000;
const HELLO = { ismaster: true, maxWireVersion: 21, minWireVersion: 0, maxBsonObjectSize: 16_777_216 };

/** Extended JSON, in which mingo can compare and copy every BSON type. Its `$` would be taken for an operator's. */
const TYPE_KEY = /"[$%](oid|date|binary|numberDecimal|numberLong)":/g;
const plain = (value: Document): Document => JSON.parse(BSON.EJSON.stringify(value).replace(TYPE_KEY, '"%$1":'));
const typed = (value: Document): Document =>
  BSON.EJSON.parse(JSON.stringify(value).replace(TYPE_KEY, '"$$$1":'), { relaxed: false });

export async function mongoServer(): Promise<Database> {
  const database = { url: '', traffic: 0 };
  const collections = new Map<string, Document[]>();

  function run(command: Document): Document {
    const [[verb, name]] = Object.entries(command);
    if (/^(hello|ismaster)$/i.test(verb)) return HELLO;
    database.traffic++;
    if (!collections.has(name)) collections.set(name, []);
    const rows = collections.get(name)!;
    const matching = (filter: Document): Document[] => rows.filter((row) => new Query(filter).test(row));
    if (verb === 'find') {
      const firstBatch = new Query(command.filter).find(rows, command.projection).all();
      return { cursor: { id: { '%numberLong': '0' }, ns: `shop.${name}`, firstBatch } };
    }
    if (verb === 'insert') {
      const isTaken = command.documents.some(({ _id }: Document) => matching({ _id }).length > 0);
      if (isTaken) return { n: 0, writeErrors: [{ index: 0, code: DUPLICATE_KEY, errmsg: 'duplicate key' }] };
      rows.push(...command.documents);
      return { n: command.documents.length };
    }
    if (verb === 'update') {
      const [{ q: filter, u: changes }] = command.updates;
      const [row] = matching(filter);
      if (row) for (const operator of Object.keys(changes)) update(row, { [operator]: changes[operator] });
      return { n: row ? 1 : 0, nModified: row ? 1 : 0 };
    }
    return verb === 'create' || verb === 'endSessions' ? {} : { ok: 0, errmsg: `${verb} is not implemented` };
  }

  function answer(request: Buffer): Buffer {
    // The handshake is the only OP_QUERY, and every other command is an OP_MSG of one section.
    const isHandshake = request.readInt32LE(12) === OP_QUERY;
    const result = isHandshake ? HELLO : run(plain(BSON.deserialize(request.subarray(HEADER + 5))));
    const head = Buffer.alloc(HEADER + (isHandshake ? 20 : 5));
    const body = BSON.serialize(typed({ ok: 1, ...result }));
    head.writeInt32LE(head.length + body.length, 0);
    head.writeInt32LE(request.readInt32LE(4), 8);
    head.writeInt32LE(isHandshake ? OP_REPLY : OP_MSG, 12);
    if (isHandshake) head.writeInt32LE(1, HEADER + 16);
    return Buffer.concat([head, body]);
  }

  const server = net.createServer((socket) => {
    let pending = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', (bytes: Buffer) => {
      pending = Buffer.concat([pending, bytes]);
      while (pending.length >= HEADER && pending.length >= pending.readInt32LE(0)) {
        socket.write(answer(pending.subarray(0, pending.readInt32LE(0))));
        pending = pending.subarray(pending.readInt32LE(0));
      }
    });
  });
  database.url = `mongodb://127.0.0.1:${await listen(server)}/shop`;
  return database;
}
