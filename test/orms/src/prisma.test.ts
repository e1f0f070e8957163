import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from '@prisma/client';
import { aliasOf, encodeAmf3, typedObject } from 'flexwire/codec';
import { AccountService } from './prisma-models.js';
import { postgres } from './support/database.js';
import { bytesOf, inEachFormat, SECRET, Wire } from './support/wire.js';

const BALANCE = '12345678901234567890.0123456789';
const opened = new Date('2020-02-03T04:05:06Z');

let prisma: PrismaClient;
let wire: Wire;

before(async () => {
  const database = await postgres();
  prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: database.url, max: 1 }) });
  await prisma.$executeRaw`create table "Account" (id serial primary key, owner text, pin text,
    balance decimal(40, 10), serial bigint, photo bytea, opened timestamp, limits jsonb)`;
  await prisma.$executeRaw`create table "Card" (id serial primary key, label text, "accountId" int)`;
  wire = await Wire.open(database, new AccountService(prisma));
});

after(async () => {
  await wire.close();
  await prisma.$disconnect();
});

async function seed(): Promise<{ id: number }> {
  const columns = { owner: 'Ada', pin: SECRET, balance: BALANCE, serial: 2n ** 53n + 1n, opened, limits: { daily: 5 } };
  const data = { ...columns, photo: new Uint8Array([1, 2]), cards: { create: { label: 'Blue' } } };
  return prisma.account.create({ data, select: { id: true } });
}

inEachFormat((format) => {
  it('sends a row with its value types and includes', async () => {
    const where = await seed();
    const { photo, cards, ...columns } = await wire.sent(format, () =>
      prisma.account.findUnique({ where, include: { cards: true }, omit: { pin: true } }),
    );
    const serial = '9007199254740993';
    assert.deepEqual(columns, { ...where, owner: 'Ada', balance: BALANCE, serial, opened, limits: { daily: 5 } });
    assert.deepEqual([bytesOf(photo), cards[0].label], [[1, 2], 'Blue']);
  });

  it('sends computed fields, aggregates and the rows of a raw query', async () => {
    const where = await seed();
    const twice = {
      needs: { balance: true },
      compute: ({ balance }: any) => balance.floor().mod(100).times(2),
    } as const;
    const extended = prisma.$extends({ result: { account: { twice } } });
    const select = { owner: true, twice: true } as const;
    const row = await wire.sent(format, () => extended.account.findUnique({ where, select }));
    assert.deepEqual(row, { owner: 'Ada', twice: '180' });
    const sum = await wire.sent(format, () => prisma.account.aggregate({ where, _sum: { balance: true } }));
    assert.deepEqual(sum, { _sum: { balance: BALANCE } });
    const raw = await wire.sent(format, () => prisma.$queryRaw`select count(*), 1.5 as half`);
    assert.deepEqual(raw, [{ count: 1, half: '1.5' }]);
  });

  it('saves an edited row, and inserts a new Flex object', async () => {
    const where = await seed();
    const row = await wire.call(format, 'find', where.id);
    assert.deepEqual([aliasOf(row), row], ['com.example.Account', { ...where, owner: 'Ada', balance: BALANCE }]);
    await wire.call(format, 'save', Object.assign(row, { owner: 'Ada L.' }));
    const { owner, balance, pin } = await prisma.account.findUniqueOrThrow({ where });
    assert.deepEqual([owner, balance.toFixed(), pin], ['Ada L.', BALANCE, SECRET]);

    const fresh = typedObject('com.example.Account', { id: NaN, owner: 'New', balance: '1.5' });
    const { id } = await wire.call(format, 'save', fresh);
    assert.equal((await prisma.account.findUnique({ where: { id } }))?.owner, 'New');
  });
});

it('publishes a row', async () => {
  const row = await prisma.account.findUnique({ where: await seed(), select: { balance: true } });
  assert.deepEqual(await wire.published(row), { balance: BALANCE });
});

it('refuses a query that was not awaited, and all that leads to the client', async () => {
  assert.throws(() => encodeAmf3({ rows: prisma.account.findMany() }), /await it first \(at rows\)/);
  await prisma.$transaction(async (transaction) => {
    for (const leak of [prisma, prisma.account, prisma.$extends({}), transaction]) {
      assert.throws(() => encodeAmf3({ leak }), /a Prisma client is never sent/);
    }
  });
});
