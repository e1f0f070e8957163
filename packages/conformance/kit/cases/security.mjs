export default ({ test, OP, anyText, bodies, command, encodeCredentials, encodePacket, like, unordered }) => {
  const WHO_ARE_YOU = 'Client.Authentication';
  const NOT_ALLOWED = 'Client.Authorization';

  async function loggedIn(t, user, password, channel = 'amf') {
    const client = await t.connect(channel);
    await client.login(user, password);
    return client;
  }

  test('security-login-describes-the-user', async (t) => {
    for (const channel of ['amf', 'http']) {
      const client = await t.connect(channel);
      t.equal(await client.login('boss', 'topsecret'), {
        name: 'boss',
        authorities: unordered(['ROLE_ADMIN', 'ROLE_USER']),
      });
      t.equal(await client.call('probe', 'whoami'), 'boss');
    }
  });

  test('security-login-refused', async (t) => {
    const client = await t.connect('amf');
    for (const [user, password] of [
      ['alice', 'wrong'],
      ['nobody', 'wonderland'],
      ['alice', ''],
      ['', ''],
    ]) {
      await t.fault(client.login(user, password), WHO_ARE_YOU);
    }
    t.equal(await client.call('probe', 'whoami'), null);
    t.equal(await client.login('alice', 'wonderland'), like({ name: 'alice' }));
  });

  test('security-roles', async (t) => {
    const [nobody, guest] = [await t.connect('amf'), await loggedIn(t, 'guest', 'guest')];
    const [alice, boss] = [await loggedIn(t, 'alice', 'wonderland'), await loggedIn(t, 'boss', 'topsecret')];
    await t.fault(nobody.call('userProbe', 'whoami'), WHO_ARE_YOU);
    await t.fault(guest.call('userProbe', 'whoami'), NOT_ALLOWED);
    await t.fault(alice.call('adminProbe', 'whoami'), NOT_ALLOWED);
    t.equal([await alice.call('userProbe', 'whoami'), await boss.call('adminProbe', 'whoami')], ['alice', 'boss']);
  });

  test('security-constraint-on-one-method', async (t) => {
    await t.fault((await t.connect('amf')).call('limited', 'secret'), WHO_ARE_YOU);
    await t.fault((await loggedIn(t, 'alice', 'wonderland')).call('limited', 'secret'), NOT_ALLOWED);
    t.equal(await (await loggedIn(t, 'boss', 'topsecret')).call('limited', 'secret'), 'secret');
  });

  test('security-send-and-subscribe-constraints', async (t) => {
    const [nobody, alice] = [await t.connect('amfpolling'), await loggedIn(t, 'alice', 'wonderland', 'amfpolling')];
    await t.fault(nobody.subscribe('announcements'), WHO_ARE_YOU);
    await alice.subscribe('announcements');
    await t.fault(nobody.publish('announcements', 'from nobody'), WHO_ARE_YOU);
    await t.fault(alice.publish('announcements', 'from alice'), NOT_ALLOWED);
    await (await loggedIn(t, 'boss', 'topsecret')).publish('announcements', 'from boss');
    t.equal(bodies(await alice.poll()), ['from boss']);
  });

  test('security-login-belongs-to-the-session', async (t) => {
    const alice = await loggedIn(t, 'alice', 'wonderland');
    t.equal(await (await t.connect('amfpolling', { browser: alice.browser })).call('probe', 'whoami'), 'alice');
    t.equal(await (await t.connect('amf')).call('probe', 'whoami'), null);
  });

  test('security-logout-ends-the-session', async (t) => {
    const client = await loggedIn(t, 'alice', 'wonderland', 'amfpolling');
    await client.call('sessionCounter', 'next');
    await client.subscribe('announcements');
    t.equal((await client.logout()).body, 'success', 'body');
    await t.fault(client.call('userProbe', 'whoami'), WHO_ARE_YOU);
    await t.fault(client.poll(), 'Server.Processing.NotSubscribed');
    t.equal(await client.call('sessionCounter', 'next'), 1);
  });

  test('security-another-user-needs-a-logout-first', async (t) => {
    const client = await loggedIn(t, 'alice', 'wonderland');
    t.equal(await client.login('alice', 'wonderland'), like({ name: 'alice' }));
    await t.fault(client.login('boss', 'topsecret'), WHO_ARE_YOU);
    t.equal(await client.call('probe', 'whoami'), 'alice');
    await client.logout();
    await client.login('boss', 'topsecret');
    t.equal(await client.call('adminProbe', 'whoami'), 'boss');
  });

  // setCredentials() before connecting: a login takes the place of the ping.
  test('security-credentials-in-the-handshake', async (t) => {
    const client = t.client('amf');
    const ack = await client.handshake({ credentials: ['alice', 'wonderland'] });
    t.equal(ack.headers, like({ DSId: anyText, DSMessagingVersion: 1 }), 'headers');
    t.equal(await client.call('userProbe', 'whoami'), 'alice');
  });

  // The client counts itself as connected after this fault, and takes its id from it.
  test('security-bad-credentials-in-the-handshake', async (t) => {
    const client = t.client('amf');
    const fault = await t.fault(client.handshake({ credentials: ['alice', 'wrong'] }), WHO_ARE_YOU);
    t.equal(fault.headers, like({ DSId: anyText }), 'fault.headers');
    t.equal(await client.call('probe', 'whoami'), null);
  });

  // setCredentials() and logout() on a connected service: the commands have no destination.
  test('security-commands-without-a-destination', async (t) => {
    const client = await t.connect('amf');
    await client.send(command(OP.login, { body: encodeCredentials('alice', 'wonderland') }));
    t.equal(await client.call('probe', 'whoami'), 'alice');
    await client.send(command(OP.logout));
    t.equal(await client.call('probe', 'whoami'), null);
  });

  test('security-password-with-colons', async (t) => {
    t.equal(await (await loggedIn(t, 'colon', 'a:b:c')).call('userProbe', 'whoami'), 'colon');
  });

  test('security-credentials-in-utf8', async (t) => {
    t.equal(await (await t.connect('amf')).login('zoë', 'päss€密', 'UTF-8'), like({ name: 'zoë' }));
  });

  test('security-netconnection-credentials-header', async (t) => {
    const headers = (password) => [{ name: 'Credentials', value: { userid: 'alice', password } }];
    const refused = [{ ok: false, value: like({ code: WHO_ARE_YOU }) }];
    for (const version of [0, 3]) {
      const client = t.client('amf');
      // How the request with the wrong password is answered is left open; it must log nobody in.
      await client.post(
        encodePacket({
          version,
          headers: headers('wrong'),
          bodies: [{ target: 'probe.nothing', response: '/1', args: [] }],
        }),
      );
      t.equal(await client.netCalls([['userProbe.whoami']], { version }), refused, 'replies');
      t.equal(
        await client.netCalls([['userProbe.whoami']], { version, headers: headers('wonderland') }),
        [{ ok: true, value: 'alice' }],
        'replies',
      );
    }
  });
};
