// Ordinary mistakes. Any clear refusal will do, as long as the next ping is answered.
export default ({ test, OP, command, encodeAmfx, encodePacket }) => {
  const ping = () => command(OP.ping, { headers: { DSId: 'nil', DSMessagingVersion: 1 } });
  const packet = (version) => encodePacket({ version, bodies: [{ target: 'null', response: '/1', args: [ping()] }] });

  test('malformed-truncated-amf', async (t) => {
    for (const length of [1, 5, 12, 60, -1]) await t.refuses('amf', packet(3).subarray(0, length));
  });

  test('malformed-unsupported-version', (t) =>
    t.refuses('amf', Buffer.concat([Buffer.from([0, 9]), packet(3).subarray(2)])));

  test('malformed-unknown-type-marker', async (t) => {
    const bytes = packet(3);
    bytes[bytes.indexOf(0x11) + 1] = 0x7e;
    await t.refuses('amf', bytes);
  });

  test('malformed-not-amf', async (t) => {
    for (const text of ['{"hello":"world"}', encodeAmfx(ping())]) await t.refuses('amf', text);
  });

  test('malformed-amfx', async (t) => {
    for (const body of [encodeAmfx(ping()).slice(0, 150), 'hello', '<order id="1"/>', packet(3)])
      await t.refuses('http', body);
  });
};
