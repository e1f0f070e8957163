// Objects that know a database's password. Repositories, transactions, associations and cursors all lead to one of them.
import { hasMethods, stringTagOf } from './probes.js';

const METHODS: Readonly<Record<string, readonly string[]>> = {
  'a Sequelize connection': ['getQueryInterface', 'authenticate'],
  'a Mongoose connection': ['useDb', 'model'],
  'a MongoDB client': ['db', 'connect', 'startSession'],
  'a TypeORM DataSource': ['createQueryRunner', 'getRepository'],
  'a MikroORM EntityManager': ['fork', 'getUnitOfWork'],
  "MikroORM's configuration": ['getClientUrl', 'getPlatform'],
  'a database connection': ['query', 'connect', 'end'],
  'a pool of database connections': ['query', 'getConnection', 'end'],
  'a Redis client': ['sendCommand', 'duplicate'],
};

/** Why objects like `sample` must stay on the server, if they must. */
export function reasonToRefuse(sample: object): string | undefined {
  const tag = stringTagOf(sample);
  if (tag === 'PrismaPromise' || hasMethods(sample, 'then', 'exec') || hasMethods(sample, 'then', 'toSQL')) {
    return 'a query cannot be sent; await it first';
  }
  const what =
    tag === 'PrismaClient'
      ? 'a Prisma client'
      : Object.keys(METHODS).find((name) => hasMethods(sample, ...METHODS[name]));
  return what && `${what} is never sent, since it holds credentials. Hide the member that leads to it with @AmfIgnore`;
}
