import {
  BROKER,
  SCAN,
  beans,
  destination,
  findingsOf,
  idsOf,
  read,
  remotingService,
  servicesConfig,
  signaturesOf,
  sources,
  springApp,
  webXml,
} from './support.js';

const SHOP = sources({
  Shop: 'public class Shop { public void buy() {} public void sell() {} public void wipe() {} }',
});
const methodsOf = (...args: Parameters<typeof destination>): string[] =>
  destination(...args).methods.map(({ name }) => name);

describe('remoting destinations in XML', () => {
  it('are found nested, by ref, through an alias and as an exporter', async () => {
    const project = await read(
      springApp(
        `${BROKER}
        <bean id="nested" class="com.acme.Shop"><flex:remoting-destination exclude-methods="wipe"/></bean>
        <bean name="a,b" class="com.acme.Shop" scope="session"/><alias name="b" alias="c"/>
        <flex:remoting-destination ref="c" destination-id="renamed" include-methods="buy, sell" exclude-methods="buy" channels="polled"/>
        <bean id="exported" class="org.springframework.flex.remoting.RemotingDestinationExporter" p:service-ref="a">
          <property name="includeMethods"><list><value>wipe</value></list></property>
        </bean>`,
        SHOP,
      ),
    );
    expect(project.destinations.map(({ id, channels, line }) => [id, channels, line, methodsOf(project, id)])).toEqual([
      ['nested', ['plain'], 2, ['buy', 'sell']],
      ['renamed', ['polled'], 4, ['buy', 'sell']],
      ['exported', ['plain'], 5, ['wipe']],
    ]);
    expect(destination(project, 'renamed').bean).toMatchObject({ name: 'a', class: 'com.acme.Shop', scope: 'session' });
    expect(project).toMatchObject({ webRoot: 'web', brokerPath: '/messagebroker', warnings: [] });
  });

  it.each([
    ['a parent', '<bean id="base" abstract="true" class="com.acme.Shop"/><bean id="x" parent="base"/>'],
    ['a static factory', '<bean id="x" class="com.acme.Maker" factory-method="make"/>'],
    ['a factory bean', '<bean id="m" class="com.acme.Works"/><bean id="x" factory-bean="m" factory-method="make"/>'],
    ['a FactoryBean', '<bean id="x" class="com.acme.Maker"/>'],
    [
      'a proxy',
      `<bean id="tx" abstract="true" class="org.springframework.transaction.interceptor.TransactionProxyFactoryBean"/>
       <bean id="x" parent="tx"><property name="target"><bean class="com.acme.Shop"/></property></bean>`,
    ],
    ['JNDI', '<jee:local-slsb id="x" jndi-name="ejb/shop" business-interface="com.acme.Shop"/>'],
  ])('have the class that %s gives', async (_, definition) => {
    const maker = sources({
      Works: 'public class Works { public Shop make() { return null; } }',
      Maker: `public class Maker implements org.springframework.beans.factory.FactoryBean<Shop> {
        public static Object make() { Object made = new Shop(); return made; } public Shop getObject() { return null; } }`,
    });
    const project = await read(
      springApp(`${BROKER}${definition}<flex:remoting-destination ref="x"/>`, { ...SHOP, ...maker }),
    );
    expect(methodsOf(project, 'x')).toEqual(['buy', 'sell', 'wipe']);
  });

  it('are found whatever the prefixes are', async () => {
    const xml = `<b:beans xmlns:b="http://www.springframework.org/schema/beans" xmlns="http://www.springframework.org/schema/flex">
      <message-broker/><b:bean id="shop" class="com.acme.Shop"><remoting-destination/></b:bean></b:beans>`;
    expect(idsOf(await read(springApp('', { ...SHOP, 'web/WEB-INF/flex-servlet.xml': xml })))).toEqual(['shop']);
  });

  it('are closed by a misspelt restriction, and by two definitions that differ', async () => {
    const project = await read(
      springApp(
        `${BROKER}<bean id="s" class="com.acme.Shop"><flex:remoting-destination include-method="buy"/></bean>
        <flex:remoting-destination ref="s" destination-id="twice"/>
        <flex:remoting-destination ref="s" destination-id="twice" include-methods="buy"/>
        <flex:remoting-destination ref="s" destination-id="open" chanels="polled"/>`,
        SHOP,
      ),
    );
    expect(project.destinations.map(({ closed }) => closed)).toEqual([true, true, false]);
    expect(project.warnings.map(({ line, code }) => `${line} ${code}`)).toEqual(['1 closed', '3 closed', '4 unknown']);
  });

  it('are listed when their bean or class is missing, which is said', async () => {
    const project = await read(
      springApp(
        `${BROKER}<flex:remoting-destination ref="gone"/><bean id="s" class="com.acme.Shop"><flex:remoting-destination/></bean>`,
      ),
    );
    expect(project.destinations).toMatchObject([
      { id: 'gone', complete: false },
      { id: 's', complete: false },
    ]);
    expect(findingsOf(project)).toEqual([
      expect.stringContaining('The bean "gone"'),
      expect.stringContaining('com.acme.Shop is not in the project'),
    ]);
  });

  it("follow a SpringFactory's source to its bean", async () => {
    const config = servicesConfig(
      '<factories><factory id="spring" class="SpringFactory"/></factories>' +
        remotingService(
          '<destination id="store"><properties><factory>spring</factory><source>shop</source></properties></destination>',
        ),
    );
    const project = await read({
      ...SHOP,
      'web/WEB-INF/web.xml': `<web-app><listener><listener-class>org.springframework.web.context.ContextLoaderListener</listener-class></listener>
        <servlet><servlet-name>b</servlet-name><servlet-class>flex.messaging.MessageBrokerServlet</servlet-class>
        <init-param><param-name>services.configuration.file</param-name><param-value>/WEB-INF/blaze.xml</param-value></init-param></servlet></web-app>`,
      'web/WEB-INF/blaze.xml': config,
      'web/WEB-INF/applicationContext.xml': beans('<bean id="shop" class="com.acme.Shop"/>'),
    });
    expect(methodsOf(project, 'store')).toEqual(['buy', 'sell', 'wipe']);
    expect(findingsOf(project)).toEqual([]);
  });
});

describe('@RemotingDestination', () => {
  it('takes its id from itself, its stereotype, its XML bean or its class', async () => {
    const project = await read(
      springApp(`${BROKER}${SCAN}<bean id="fromXml" class="com.acme.Plain"/>`, {
        ...sources({
          Names: 'public interface Names { String PREFIX = "my"; }',
          A: '@Service("bean") @RemotingDestination(value = Names.PREFIX + "Id", channels = {"polled,plain"}) public class A {}',
          B: '@org.springframework.stereotype.Repository(value = "named") @RemotingDestination public class B {}',
          OrderDesk: '@Component @RemotingDestination public class OrderDesk {}',
          URLDesk: '@Desk public class URLDesk implements Remote {}',
          Desk: '@Service public @interface Desk {}',
          Remote: '@RemotingDestination public interface Remote {}',
          Plain: '@RemotingDestination public class Plain {}',
        }),
        'src/test/java/com/acme/Mock.java': 'package com.acme; @Service @RemotingDestination public class Mock {}',
      }),
    );
    expect(idsOf(project)).toEqual(['URLDesk', 'fromXml', 'myId', 'named', 'orderDesk']);
    expect(destination(project, 'myId')).toMatchObject({
      channels: ['polled', 'plain'],
      declaredIn: 'annotation',
      file: 'src/com/acme/A.java',
    });
    expect(project.warnings).toEqual([]);
  });

  it('honours @RemotingInclude and @RemotingExclude, inherited ones too', async () => {
    const project = await read(
      springApp(
        BROKER + SCAN,
        sources({
          Base: 'public abstract class Base { @RemotingExclude public void wipe() {} public void list() {} }',
          A: '@Service @RemotingDestination public class A extends Base { public void buy() {} }',
          B: '@Service @RemotingDestination public class B extends Base { @RemotingInclude public void buy() {} public void buy(int n) {} }',
        }),
      ),
    );
    expect(methodsOf(project, 'a')).toEqual(['buy', 'list']);
    expect(signaturesOf(destination(project, 'b'))).toEqual(['void buy()', 'void buy(int n)']);
  });

  it('is reported where Spring never exported it', async () => {
    const scan = `<context:component-scan base-package="com.*"><context:exclude-filter type="regex" expression=".*\\.Old.*"/></context:component-scan>`;
    const project = await read(
      springApp(
        BROKER + scan,
        sources({
          NoBean: '@RemotingDestination public class NoBean {}',
          OldShop: '@Service @RemotingDestination public class OldShop {}',
          Sleepy: '@Service @Lazy @RemotingDestination public class Sleepy {}',
        }),
      ),
    );
    expect(idsOf(project)).toEqual(['oldShop']);
    expect(findingsOf(project)).toEqual([
      expect.stringMatching(/NoBean.java:1 missing .* no destination/),
      expect.stringMatching(/OldShop.java:1 missing .* may not have been served/),
      expect.stringMatching(/Sleepy.java:1 unsupported .* lazy bean/),
    ]);
  });
});

describe('Java configuration', () => {
  it('gives the broker, its file, its exporters and the context root', async () => {
    const project = await read({
      ...SHOP,
      ...sources({
        App: '@SpringBootApplication @ImportResource("classpath:more.xml") public class App {}',
        Desk: '@Service @RemotingDestination public class Desk {}',
        Flex: `@Configuration public class Flex {
          @Bean(name = BeanIds.MESSAGE_BROKER) public MessageBrokerFactoryBean broker() {
            MessageBrokerFactoryBean bean = new org.springframework.flex.core.MessageBrokerFactoryBean();
            bean.setServicesConfigPath("classpath:flex/blaze.xml"); return bean; }
          @Bean public Shop shop() { return new Shop(); }
          @Bean public org.springframework.flex.remoting.RemotingDestinationExporter exporter() {
            exporter.setService(shop()); exporter.setDestinationId("store"); exporter.setIncludeMethods(new String[] {"buy"}); return exporter; }
        }`,
      }),
      'src/main/resources/flex/blaze.xml': servicesConfig(),
      'src/main/resources/more.xml': beans('<flex:message-destination id="news"/>'),
      'src/main/resources/application.properties': 'server.context-path = /shop',
    });
    expect(idsOf(project)).toEqual(['desk', 'news', 'store']);
    expect(methodsOf(project, 'store')).toEqual(['buy']);
    expect(project).toMatchObject({
      contextRoot: '/shop',
      servicesConfig: 'src/main/resources/flex/blaze.xml',
      warnings: [],
    });
  });
});

describe("Spring's files", () => {
  const topic = (id: string): string => beans(`<flex:message-destination id="${id}"/>`);

  it('are found by glob, on the class path, and through imports that form a loop', async () => {
    const project = await read(
      springApp(`${BROKER}<import resource="Parts\\a.xml"/>`, {
        'web/WEB-INF/web.xml': webXml(`<context-param><param-name>contextConfigLocation</param-name>
          <param-value>/WEB-INF/spring/*-context.xml, classpath*:META-INF/**/app*.xml\n/WEB-INF/classes/d.xml</param-value></context-param>`),
        'web/WEB-INF/parts/a.xml': beans('<import resource="../flex-servlet.xml"/><flex:message-destination id="a"/>'),
        'web/WEB-INF/spring/b-context.xml': topic('b'),
        'web/WEB-INF/spring/unused.xml': topic('unused'),
        'src/main/resources/META-INF/spring/app.xml': topic('c'),
        'target/classes/META-INF/spring/app.xml': topic('stale'),
        'src/d.xml': topic('d'),
      }),
    );
    expect(idsOf(project)).toEqual(['a', 'b', 'c', 'd']);
    expect(findingsOf(project)).toEqual([
      expect.stringMatching(/unused.xml:1 unread .* neither web.xml nor an import/),
    ]);
  });

  it('are reported when missing or malformed, and the rest is read', async () => {
    const project = await read(
      springApp(
        `${BROKER}<import resource="gone.xml"/><import resource="bad.xml"/><flex:message-destination id="a"/>`,
        {
          'web/WEB-INF/bad.xml': '<beans>\n<bean></beans>',
          'web/WEB-INF/flex/services-config.xml': servicesConfig(
            '<services><service-include file-path="lost.xml"/></services>',
          ),
        },
      ),
    );
    expect([idsOf(project), project.channels.length]).toEqual([['a'], 2]);
    expect(findingsOf(project)).toEqual([
      expect.stringMatching(/bad.xml:2 unread This is not well-formed XML/),
      expect.stringMatching(/flex-servlet.xml:1 missing Spring loads gone.xml/),
      expect.stringMatching(/services-config.xml:1 unread This includes .*lost.xml, which does not exist/),
    ]);
  });

  it('have their placeholders filled from files, defaults and tokens', async () => {
    const project = await read(
      springApp(
        `${BROKER}<context:property-placeholder location="classpath:app.properties"/>
        <flex:message-destination id="a" channels="\${channels}" subtopic-separator="\${separator:/}" message-time-to-live="\${ttl}"/>
        <flex:message-destination id="b" channels="\${loop}"/>`,
        { 'src/app.properties': '# note\r\nchannels : ${first},\\\r\n  plain\r\nfirst=p\\u006flled\r\nloop=${loop}' },
      ),
      { tokens: { ttl: '500' } },
    );
    expect(destination(project, 'a')).toMatchObject({
      channels: ['polled', 'plain'],
      messaging: { settings: { subtopicSeparator: '/', messageTimeToLiveMillis: 500 } },
    });
    expect(findingsOf(project)).toContainEqual(
      expect.stringContaining(':3 invalid The placeholder ${loop} has no value'),
    );
  });
});

describe('message destinations', () => {
  it('have their settings, and the default that Spring Flex turns round', async () => {
    const project = await read(
      springApp(
        `${BROKER}<flex:message-destination id="a" allow-subtopics="true" subscription-timeout-minutes="2"
          throttle-inbound-policy="ERROR" throttle-inbound-max-frequency="5" send-security-constraint="gone"/>`,
      ),
    );
    expect(destination(project, 'a').messaging).toMatchObject({
      sendSecurity: { closed: true },
      settings: {
        allowSubtopics: true,
        disallowWildcardSubtopics: true,
        subscriptionTimeoutMillis: 120_000,
        throttleInbound: { policy: 'ERROR', maxFrequency: 5 },
      },
    });
  });

  it.each([
    ['the first channel that polls', '', '', ['polled']],
    [
      "the broker's default",
      '',
      '<services><default-channels><channel ref="plain"/></default-channels></services>',
      ['plain'],
    ],
    ["Spring's default", '<flex:message-service default-channels="plain,polled"/>', '', ['plain', 'polled']],
    [
      'the default of a service in services-config.xml, over that of Spring',
      '<flex:message-service default-channels="polled"/>',
      '<services><service id="m" class="flex.messaging.services.MessageService"><default-channels><channel ref="plain"/></default-channels></service></services>',
      ['plain'],
    ],
  ])('take %s', async (_, service, config, channels) => {
    const content = `<flex:message-broker>${service}</flex:message-broker><flex:message-destination id="a"/>`;
    const project = await read(springApp(content, { 'web/WEB-INF/flex/services-config.xml': servicesConfig(config) }));
    expect(destination(project, 'a').channels).toEqual(channels);
  });

  it('name their JMS destination, integration channel or adapter', async () => {
    const project = await read(
      springApp(`${BROKER}<flex:jms-message-destination id="a" queue-name="orders" connection-factory="mq"/>
        <flex:jms-message-destination id="b" jms-destination="news"/>
        <bean id="news" class="org.apache.activemq.command.ActiveMQTopic"><constructor-arg value="all.news"/></bean>
        <flex:integration-message-destination id="c" message-channel="toFlex"/>
        <flex:message-destination id="d" service-adapter="own"/><bean id="own" class="com.acme.Adapter"/>`),
    );
    expect(project.destinations).toMatchObject([
      { kind: 'jms', jms: { destinationType: 'queue', destinationName: 'orders', connectionFactory: 'mq' } },
      { kind: 'jms', jms: { destinationType: 'topic', destinationName: 'all.news' } },
      { kind: 'messaging', integrationChannel: 'toFlex' },
      { kind: 'messaging', adapter: { class: 'com.acme.Adapter' } },
    ]);
  });
});

it("lists the broker's interceptors in their order, its translators, and the servlets and filters", async () => {
  const project = await read(
    springApp(
      `<flex:message-broker><flex:message-interceptor ref="a"/><flex:message-interceptor ref="b" position="FIRST"/>
        <flex:exception-translator ref="c"/></flex:message-broker>
      <bean id="a" class="x.A"/><bean id="b" class="x.B"/><bean id="c" class="x.C"/>`,
      {
        'web/WEB-INF/web.xml': webXml(`<filter><filter-name>f</filter-name><filter-class>x.Guard</filter-class></filter>
          <filter-mapping><filter-name>f</filter-name><servlet-name>flex</servlet-name></filter-mapping>
          <session-config><session-timeout>5</session-timeout></session-config>`),
      },
    ),
  );
  expect(project).toMatchObject({
    interceptors: [{ class: 'x.B' }, { class: 'x.A' }],
    translators: [{ class: 'x.C' }],
    servlets: [{ role: 'dispatcher', patterns: ['/messagebroker/*'] }],
    filters: [{ class: 'x.Guard', patterns: ['/messagebroker/*'] }],
    sessionTimeoutMillis: 300_000,
  });
  expect(project.warnings).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining('x.Guard saw every request') }),
  );
});
