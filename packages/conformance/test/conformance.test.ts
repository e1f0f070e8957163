import { runKit, startFixture } from './processes.js';

const CASES = {
  connect: 16,
  remoting: 49,
  amfx: 13,
  messaging: 51,
  streaming: 13,
  security: 15,
  sessions: 5,
  malformed: 5,
};

describe.each(['express', 'http'])('the fixture behind %s', (front) => {
  let fixture: Awaited<ReturnType<typeof startFixture>>;
  beforeAll(async () => (fixture = await startFixture({ FRONT: front })));
  afterAll(async () => expect(await fixture.stop()).toEqual([0, null]));

  it.each(Object.entries(CASES))(
    'passes every %s case',
    async (area, count) => {
      expect(await runKit(fixture.url, '--only', `${area}-*`)).toBe(`${count} passed, 0 failed`);
    },
    120_000,
  );
});
