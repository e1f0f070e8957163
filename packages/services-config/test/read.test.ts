import { channel, destination, messages, messaging, proxy, read, remoting, securedBy, xml } from './support.js';

const channelWith = (properties: string, type?: string) =>
  read(xml({ channels: channel('a', `<properties>${properties}</properties>`, type) }));

describe('channels', () => {
  it.each([
    ['http://{server.name}:{server.port}/{context.root}/messagebroker/amf', '/messagebroker/amf', true],
    ['https://{server.name}:{server.port}{context-root}/amf', '/amf', true],
    ['/{context.root}/amf', '/amf', true],
    ['{context.root}/amf', '/amf', true],
    ['messagebroker/amf', '/messagebroker/amf', true],
    ['http://example.com:8400/shop/gateway.php?v=2', '/shop/gateway.php', false],
    ['/shop/amf', '/shop/amf', false],
    ['rtmp://{server.name}:2038', null, false],
  ])('have the path of %s', (url, path, inContextRoot) => {
    const channels = `<channel-definition id="a" class="mx.messaging.channels.AMFChannel"><endpoint uri="${url}"/></channel-definition>`;
    expect(read(xml({ channels })).channels).toMatchObject([{ url, path, inContextRoot }]);
  });

  it('long-poll only when both of the settings are there', () => {
    const polling = '<polling-enabled>true</polling-enabled><polling-interval-seconds>4</polling-interval-seconds>';
    const wait = `${polling}<wait-interval-millis>-1</wait-interval-millis>`;
    const held = channelWith(`${wait}<max-waiting-poll-requests>10</max-waiting-poll-requests>`);
    expect(held.channels[0].settings.polling).toEqual({ intervalMillis: 4000, waitMillis: Infinity, maxWaiting: 10 });
    expect(channelWith(wait).channels[0].settings.polling).toEqual({ intervalMillis: 4000 });
    expect(messages(channelWith(wait), 'invalid')).toEqual([expect.stringContaining('max-waiting-poll-requests')]);
  });

  it('have their streaming, serialization and header settings, in old spellings too', () => {
    const config = channelWith(
      `<idle-timeout-minutes>2</idle-timeout-minutes><max-streaming-clients>7</max-streaming-clients>
      <user-agent-settings><user-agent match-on="MSIE" kickstart-bytes="99"/></user-agent-settings>
      <add-no-cache-headers>FALSE</add-no-cache-headers><login-after-disconnect>true</login-after-disconnect>
      <http-response-headers><header>X-Frame-Options: DENY</header></http-response-headers>
      <serialization><enable-small-messages>false</enable-small-messages></serialization>`,
      'SecureStreamingHTTP',
    );
    expect(config.channels[0].settings).toEqual({
      format: 'amfx',
      secure: true,
      streaming: { idleTimeoutMillis: 120_000, maxClients: 7, padding: { MSIE: 99 } },
      noCacheHeaders: false,
      smallMessages: false,
      responseHeaders: { 'X-Frame-Options': 'DENY' },
      clientProperties: { 'login-after-disconnect': 'true' },
    });
    expect(config.warnings).toEqual([]);
  });

  it('leave TLS to a load balancer when a secure channel has a plain endpoint', () => {
    const channels = channel('a', '', 'SecureAMF').replace('SecureAMFEndpoint', 'AMFEndpoint');
    expect(read(xml({ channels })).channels[0].settings.secure).toBe(false);
  });

  it('are listed with a warning if they are RTMP', () => {
    const config = read(xml({ channels: channel('live', '', 'RTMP') }));
    expect(config.channels).toMatchObject([{ id: 'live', supported: false }]);
    expect(config.warnings).toMatchObject([{ line: 5, code: 'unsupported', message: expect.stringContaining('RTMP') }]);
  });
});

describe('tokens', () => {
  const source = xml({ channels: channel('a').replace('messagebroker', '{mount}') });

  it('are filled in', () => {
    expect(read(source, { mount: 'flex' })).toMatchObject({ channels: [{ path: '/flex/a' }], warnings: [] });
  });

  it('are named when they have no value, and their channel is not served', () => {
    expect(messages(read(source), 'invalid')).toEqual([expect.stringContaining('{mount} has no value')]);
    expect(read(source).channels[0].supported).toBe(false);
  });
});

describe('destinations', () => {
  it("take their channels from themselves, then their service, then the application's defaults", () => {
    const defaults = (id: string) => `<default-channels><channel ref="${id}"/></default-channels>`;
    const services =
      defaults('a') +
      remoting(`${defaults('b')}<destination id="own" channels="a, b"/><destination id="ofService"/>`) +
      messaging('<destination id="ofApplication"/>');
    const { destinations } = read(xml({ services, channels: channel('a') + channel('b') }));
    expect(destinations.map(({ channels }) => channels)).toEqual([['a', 'b'], ['b'], ['a']]);
  });

  it("take the service's constraint unless they have a <security> of their own", () => {
    const services = remoting(
      `<default-security-constraint ref="users"/>${destination('a')}${destination('b', '', securedBy('admins'))}` +
        destination('c', '', '<security/>'),
    );
    expect(read(xml({ services })).destinations.map(({ security }) => security?.id)).toEqual([
      'users',
      'admins',
      undefined,
    ]);
  });

  it('have their messaging settings', () => {
    const chat = destination(
      'chat',
      `<network><session-timeout>3</session-timeout><throttle-inbound policy="error" max-frequency="5"/>
        <throttle-outbound policy="NONE" max-frequency="5"/></network>
      <server><message-time-to-live>0</message-time-to-live><allow-subtopics>true</allow-subtopics></server>`,
    );
    expect(read(xml({ services: messaging(chat) })).destinations[0].messaging?.settings).toEqual({
      subscriptionTimeoutMillis: 180_000,
      throttleInbound: { policy: 'ERROR', maxFrequency: 5 },
      messageTimeToLiveMillis: 0,
      allowSubtopics: true,
    });
  });

  it("have their proxy settings over their service's", () => {
    const services = proxy(
      `<properties><allow-lax-ssl>true</allow-lax-ssl><cookie-limit>9</cookie-limit>
        <connection-manager><max-total-connections>50</max-total-connections></connection-manager>
        <external-proxy><server>gate.example</server><port>3128</port></external-proxy></properties>` +
        destination('news', '<cookie-limit>1</cookie-limit><dynamic-url>http://a.example/*</dynamic-url>'),
    );
    expect(read(xml({ services })).destinations[0].proxy).toEqual({
      allowLaxSsl: true,
      cookieLimit: 1,
      maxConnections: 50,
      externalProxy: { url: 'http://gate.example:3128' },
      dynamicUrls: ['http://a.example/*'],
    });
  });

  it('are listed even if their service has no counterpart', () => {
    const config = read(
      xml({ services: `<service id="data" class="flex.data.DataService">${destination('rows')}</service>` }),
    );
    expect(config.destinations).toMatchObject([{ id: 'rows', kind: 'unsupported' }]);
    expect(messages(config, 'unsupported')).toHaveLength(2);
  });
});

describe('warnings', () => {
  it('name each setting that is unknown, unusable or without effect, with its line', () => {
    const config = channelWith(`
      <poling-enabled>true</poling-enabled>
      <polling-interval-millis>1,000</polling-interval-millis>
      <serialization><legacy-map>true</legacy-map><legacy-xml>false</legacy-xml></serialization>`);
    expect(config.warnings.map(({ line, code, message }) => [line, code, message.split(' ')[0]])).toEqual([
      [8, 'unknown', '<poling-enabled>'],
      [9, 'invalid', '<polling-interval-millis>'],
      [10, 'unsupported', '<legacy-map>'],
    ]);
  });

  it('name each Java class', () => {
    const { warnings } = read(
      xml({
        services: remoting(destination('a', '<source>com.acme.Orders</source>')),
        security: '<login-command class="com.acme.Login" server="all"/>',
        more: `<factories><factory id="spring" class="com.acme.Factory"/></factories>
          <flex-client><flex-client-outbound-queue-processor class="com.acme.Queue"/></flex-client>`,
      }),
    );
    expect(warnings.map(({ message }) => /com\.acme\.(\w+)/.exec(message)?.[1])).toEqual([
      'Orders',
      'Login',
      'Factory',
      'Queue',
    ]);
  });
});
