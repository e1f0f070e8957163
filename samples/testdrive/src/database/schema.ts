import { hashPassword } from 'flexwire';
import type { Database } from './database.js';

const TABLES = [
  `CREATE TABLE product (productId INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, category TEXT, description TEXT,
     image TEXT DEFAULT '', price REAL, qtyInStock INTEGER CHECK (qtyInStock >= 0))`,
  `CREATE TABLE employee (employeeId INTEGER PRIMARY KEY, firstName TEXT, lastName TEXT, title TEXT, phone TEXT,
     email TEXT)`,
  'CREATE TABLE user (name TEXT PRIMARY KEY, passwordHash TEXT, roles TEXT)',
];

const PRODUCTS = [
  ['Ridgeline Tent', 'Shelter', 'Sleeps two and stands up to a gale.', 289, 14],
  ['Down Sleeping Bag', 'Shelter', 'Comfortable at five degrees below freezing.', 174.5, 22],
  ['Pocket Stove', 'Kitchen', 'Boils a litre in three minutes.', 42.9, 61],
  ['Titanium Kettle', 'Kitchen', 'Weighs less than the tea in it.', 36, 48],
  ['Brass Compass', 'Navigation', 'Needs no battery and no signal.', 27.75, 3],
  ['Storm Lantern', 'Lighting', 'Forty hours on one charge.', 54, 35],
  ['Nomad Rucksack', 'Packs', 'Thirty litres of waxed cotton.', 118, 19],
];

const EMPLOYEES = [
  ['Mira', 'Okafor', 'Managing Director', '555-0101', 'mira@example.com'],
  ['Jonas', 'Lindqvist', 'Buyer', '555-0102', 'jonas@example.com'],
  ['Priya', 'Raman', 'Warehouse Manager', '555-0103', 'priya@example.com'],
  ['Tomás', 'Ferreira', 'Customer Service', '555-0104', 'tomas@example.com'],
  ['Hana', 'Sato', 'Accountant', '555-0105', 'hana@example.com'],
];

// Everyone knows these passwords. Replace the users before anyone else can reach the server.
const USERS = [
  ['alice', 'alice-demo', 'ROLE_USER ROLE_ADMIN'],
  ['bob', 'bob-demo', 'ROLE_USER'],
];

/** Gives an empty database its tables and made-up rows, and leaves any other as it is. */
export async function createTables(database: Pick<Database, 'query'>): Promise<void> {
  if ((await database.query('SELECT name FROM sqlite_schema')).length > 0) return;
  for (const table of TABLES) await database.query(table);
  for (const row of PRODUCTS) {
    await database.query(
      'INSERT INTO product (name, category, description, price, qtyInStock) VALUES (?, ?, ?, ?, ?)',
      row,
    );
  }
  for (const row of EMPLOYEES) await database.query('INSERT INTO employee VALUES (NULL, ?, ?, ?, ?, ?)', row);
  for (const [name, password, roles] of USERS) {
    await database.query('INSERT INTO user VALUES (?, ?, ?)', [name, await hashPassword(password), roles]);
  }
}
