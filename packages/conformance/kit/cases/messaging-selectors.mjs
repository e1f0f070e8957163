export default ({ test, bodies }) => {
  // Headers of the messages that every case publishes; a message's body is its key here.
  const MESSAGES = {
    a: { qty: 1, price: 9.5, color: 'red', code: 'A_1', urgent: true },
    b: { qty: 5, price: 20, color: 'green', code: 'AB1', urgent: false },
    c: { qty: 10, price: 100.25, color: "o'range", code: '50%' },
    d: { color: 'Red' },
    e: {},
  };

  /** `table` maps a selector to the keys of the messages it lets through. */
  const selectorCase = (name, table) =>
    test(`messaging-selector-${name}`, async (t) => {
      for (const [selector, expected] of Object.entries(table)) {
        const client = await t.connect('amfpolling');
        await client.subscribe('filtered', { selector });
        for (const [key, headers] of Object.entries(MESSAGES)) await client.publish('filtered', key, { headers });
        t.equal(bodies(await client.poll()).join(''), expected, `matches of "${selector}"`);
      }
    });

  selectorCase('comparisons', {
    'qty = 5': 'b',
    'qty <> 5': 'ac',
    'qty < 5': 'a',
    'qty <= 5': 'ab',
    'price > 20': 'c',
    'price >= 9.5': 'abc',
    'price = 20.0': 'b',
    'price > qty': 'abc',
  });
  selectorCase('strings-and-booleans', {
    "color = 'red'": 'a',
    "color <> 'red'": 'bcd',
    "color = 'o''range'": 'c',
    "Color = 'red'": '',
    'urgent = TRUE': 'a',
    'urgent = false': 'b',
    'NOT urgent': 'b',
  });
  selectorCase('logic', {
    "qty > 1 AND color = 'green'": 'b',
    "qty = 1 or color = 'Red'": 'ad',
    'qty = 1 OR qty = 5 AND price > 50': 'a',
    '(qty = 1 OR qty = 10) AND price > 50': 'c',
  });
  selectorCase('arithmetic', {
    'qty * price > 99': 'bc',
    'qty + 2 * 3 = 11': 'b',
    'price / 2 = 10': 'b',
    'qty - 6 < -2': 'a',
  });
  selectorCase('between-and-in', {
    'qty BETWEEN 1 AND 5': 'ab',
    'qty NOT BETWEEN 2 AND 9': 'ac',
    "color IN ('red', 'green')": 'ab',
    "color NOT IN ('red', 'green')": 'cd',
  });
  selectorCase('like', {
    "color LIKE 'g%'": 'b',
    "color LIKE '_ed'": 'ad',
    "color NOT LIKE '%ed'": 'bc',
    "code LIKE 'A_1'": 'ab',
    "code LIKE 'A!_1' ESCAPE '!'": 'a',
    "code LIKE 'A.1'": '',
  });
  // A missing header makes a comparison unknown, and only a true selector lets a message through.
  selectorCase('three-valued-logic', {
    'qty IS NULL': 'de',
    'qty IS NOT NULL': 'abc',
    'NOT (qty = 5)': 'ac',
    "qty = 5 OR color = 'Red'": 'bd',
    "NOT (qty = 5 AND color = 'green')": 'acd',
    "NOT (qty = 5 OR color = 'red')": 'c',
  });

  test('messaging-selector-that-does-not-parse', async (t) => {
    const client = await t.connect('amfpolling');
    for (const selector of ['qty >', '(qty = 1', 'qty = = 1'])
      await t.fault(client.subscribe('filtered', { selector }), 'Server.Processing');
  });

  test('messaging-selector-with-subtopics', async (t) => {
    const [single, multi] = [await t.connect('amfpolling'), await t.connect('amfpolling')];
    await single.subscribe('filtered', { subtopic: 'a.*', selector: 'n > 1' });
    await multi.subscribeMany('filtered', [
      ['a.x', 'n = 1'],
      ['b', 'n = 2'],
    ]);
    for (const subtopic of ['a.x', 'b'])
      for (const n of [1, 2]) await single.publish('filtered', `${subtopic} ${n}`, { subtopic, headers: { n } });
    t.equal(bodies(await single.poll()), ['a.x 2']);
    t.equal(bodies(await multi.poll()), ['a.x 1', 'b 2']);
  });
};
