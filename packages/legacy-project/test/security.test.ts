import type { AccessRule, LegacyProject } from '../src/index.js';
import { BROKER, SCAN, destination, findingsOf, read, readShop, sources, springApp, webXml } from './support.js';

const brief = (rules: readonly AccessRule[]): string =>
  rules.map(({ allows, roles }) => roles.join('|') || allows).join(' & ');
const byMethod = (project: LegacyProject): Record<string, string> =>
  Object.fromEntries(
    destination(project, 'shop').methods.map(({ name, overloads }) => [name, brief(overloads[0].access)]),
  );
const byChannel = ({ channels }: LegacyProject): string[] => channels.map(({ access }) => brief(access));

const ALL_ON =
  '<security:global-method-security secured-annotations="enabled" jsr250-annotations="enabled" pre-post-annotations="enabled"/>';
const SHOP =
  'public class Shop implements Api { public void find() {} public void findAll(int n) {} public String wipe() {} }';
const API = 'public interface Api { void find(); }';

describe('rules on methods', () => {
  it.each([
    ['@Secured({"ROLE_A", "ROLE_B"})', 'ROLE_A|ROLE_B'],
    ['@Secured("IS_AUTHENTICATED_FULLY")', 'authenticated'],
    ['@Secured({"ROLE_A", "ACL_READ"})', 'untranslated'],
    ['@Secured(Elsewhere.ROLE)', 'untranslated'],
    ['@RolesAllowed("clerk")', 'clerk'],
    ['@DenyAll', 'nobody'],
    [`@PreAuthorize("hasRole('ROLE_A') or (hasAnyRole('ROLE_B', 'ROLE_C'))")`, 'ROLE_A|ROLE_B|ROLE_C'],
    [`@PreAuthorize("isAuthenticated() and hasAuthority('x')")`, 'x'],
    [`@PreAuthorize("hasRole('ROLE_A') and hasRole('ROLE_B')")`, 'untranslated'],
    [`@PreAuthorize("hasRole('ROLE_A') or #id == principal.id")`, 'untranslated'],
    [`@PreAuthorize("!hasRole('ROLE_A')")`, 'untranslated'],
    ['@PreAuthorize("permitAll")', ''],
    ['@PostFilter("filterObject.mine")', 'untranslated'],
    ['@RequiresPermissions("shop:buy")', 'untranslated'],
  ])('reads %s', async (annotation, expected) => {
    const project = await readShop({ Shop: `public class Shop { ${annotation} public void buy() {} }` }, {}, ALL_ON);
    expect(byMethod(project)).toEqual({ buy: expected });
    expect(destination(project, 'shop').closed).toBe(expected === 'untranslated');
    expect(project.warnings.map(({ code }) => code)).toEqual(expected === 'untranslated' ? ['closed'] : []);
  });

  it("takes a method's own, then its class's, then its interface's", async () => {
    const project = await readShop(
      {
        Shop: '@Secured("ROLE_CLASS") public class Shop implements Api { @Secured("ROLE_OWN") public void a() {} public void b() {} }',
        Api: 'public interface Api { @RolesAllowed("api") void b(); }',
      },
      {},
      ALL_ON,
    );
    expect(byMethod(project)).toEqual({ a: 'ROLE_OWN', b: 'ROLE_CLASS & api' });
  });

  it("keeps the rule on an interface's method beside a wider one on the class", async () => {
    const classes = {
      Shop: '@PreAuthorize("isAuthenticated()") public class Shop implements Api { public void a() {} public void b() {} }',
      Api: `public interface Api { @PreAuthorize("hasRole('ROLE_A')") void b(); }`,
    };
    expect(byMethod(await readShop(classes, {}, ALL_ON))).toEqual({ a: 'authenticated', b: 'authenticated & ROLE_A' });
  });

  it.each([
    ['@EnableMethodSecurity', '', 'ROLE_A'],
    ['', '<security:method-security/>', 'ROLE_A'],
    ['@EnableGlobalMethodSecurity(prePostEnabled = Elsewhere.ON)', '', 'ROLE_A'],
    ['@EnableGlobalMethodSecurity(prePostEnabled = false, securedEnabled = true)', '', ''],
  ])('takes %s%s for the switch', async (annotation, xml, buy) => {
    const classes = {
      Shop: `public class Shop { @PreAuthorize("hasRole('ROLE_A')") public void buy() {} }`,
      Rules: `${annotation} class Rules {}`,
    };
    expect(byMethod(await readShop(classes, {}, xml))).toEqual({ buy });
  });

  it('leaves out an annotation that nothing enabled, unless some of the configuration is missing', async () => {
    const shop = { Shop: 'public class Shop { @Secured("ROLE_A") public void buy() {} }' };
    const whole = await readShop(shop);
    expect([byMethod(whole), findingsOf(whole)]).toEqual([
      { buy: '' },
      [expect.stringContaining('@Secured had no effect')],
    ]);
    expect(byMethod(await readShop(shop, {}, '<import resource="gone.xml"/>'))).toEqual({ buy: 'ROLE_A' });
  });

  it.each([
    ['execution(* com.acme.*.find*(..))', ['find', 'findAll']],
    ['execution(* com..Api.*(..))', ['find']],
    ['execution(* com.acme.Api+.*(..))', ['find', 'findAll', 'wipe']],
    ['execution(public String *(..)) || execution(* *(int))', ['findAll', 'wipe']],
    ['bean(sh*) and !execution(* find())', ['findAll', 'wipe']],
    ['within(org.other..*)', []],
  ])('applies the pointcut %s', async (expression, names) => {
    const rule = `<security:global-method-security><security:protect-pointcut expression="${expression}" access="ROLE_A"/></security:global-method-security>`;
    const rules = byMethod(await readShop({ Shop: SHOP, Api: API }, {}, rule));
    expect(Object.entries(rules).filter(([, it]) => it)).toEqual(names.map((name) => [name, 'ROLE_A']));
  });

  it.each(['@annotation(x.Y)', 'execution(CharSequence+ wipe())', 'execution(* *(int...))'])(
    'closes what the pointcut %s may match',
    async (expression) => {
      const rule = `<security:global-method-security><security:protect-pointcut expression="${expression}" access="ROLE_A"/></security:global-method-security>`;
      expect(destination(await readShop({ Shop: SHOP, Api: API }, {}, rule), 'shop').closed).toBe(true);
    },
  );

  it('takes the longest name of <intercept-methods>', async () => {
    const content = `${BROKER}<bean id="shop" class="com.acme.Shop"><flex:remoting-destination/><security:intercept-methods>
      <security:protect method="find*" access="ROLE_A"/><security:protect method="com.acme.Shop.findAll" access="ROLE_B"/>
    </security:intercept-methods></bean>`;
    expect(byMethod(await read(springApp(content, sources({ Shop: SHOP, Api: API }))))).toEqual({
      find: 'ROLE_A',
      findAll: 'ROLE_B',
      wipe: '',
    });
  });
});

describe('rules on channels', () => {
  const http = (rules: string, attributes = ''): string =>
    `${BROKER}<security:http ${attributes}>${rules}</security:http>`;
  const url = (pattern: string, access: string, more = ''): string =>
    `<security:intercept-url pattern="${pattern}" access="${access}" ${more}/>`;
  const roles = (...names: string[]): string =>
    `<auth-constraint>${names.map((it) => `<role-name>${it}</role-name>`).join('')}</auth-constraint>`;
  const constraint = (pattern: string, demand: string, methods = ''): string =>
    `<security-constraint><web-resource-collection><url-pattern>${pattern}</url-pattern>${methods}</web-resource-collection>${demand}</security-constraint>`;
  const filter = (name: string): string =>
    `<filter><filter-name>${name}</filter-name><filter-class>x.DelegatingFilterProxy</filter-class></filter>
    <filter-mapping><filter-name>${name}</filter-name><url-pattern>/*</url-pattern></filter-mapping>`;

  it.each([
    [
      'the first URL rule that matches',
      http(url('/**/AMF', 'permitAll') + url('/**', 'ROLE_A', 'method="GET"') + url('/messagebroker/**', 'ROLE_B')),
      ['', 'ROLE_B'],
    ],
    [
      'a chain without security',
      `<security:http pattern="/messagebroker/amf" security="none"/>${http(url('/**', 'isAuthenticated()'))}`,
      ['', 'authenticated'],
    ],
    [
      'the chain behind one for a regular expression',
      `<security:http pattern="/.*polling" request-matcher="regex" security="none"/>${http(url('/**', 'ROLE_A'))}`,
      ['ROLE_A', ''],
    ],
    [
      'the chain behind one that Java chooses',
      `<security:http request-matcher-ref="pictures" security="none"/>${http(url('/**', 'ROLE_A'))}`,
      ['ROLE_A', 'ROLE_A'],
    ],
    [
      'a chain that may apply as closed',
      http(url('/**', 'ROLE_A'), 'pattern="${broker}/**"'),
      ['untranslated', 'untranslated'],
    ],
    [
      'the chains of every profile',
      `<beans profile="dev"><security:http pattern="/messagebroker/**" security="none"/></beans>${http(url('/**', 'ROLE_A'))}`,
      ['ROLE_A', 'ROLE_A'],
    ],
    ['both of two chains for every path', `<security:http/>${http(url('/**', 'ROLE_A'))}`, ['ROLE_A', 'ROLE_A']],
    ['a pattern that is given again', http(url('/**/amf', 'permitAll') + url('/**/amf', 'ROLE_A')), ['ROLE_A', '']],
    [
      'a later rule for POST',
      http(url('/**', 'permitAll') + url('/**/amf', 'ROLE_A', 'method="POST"')),
      ['ROLE_A', ''],
    ],
    ['a simple regular expression', http(url('\\A/.*polling\\Z', 'ROLE_A'), 'path-type="regex"'), ['', 'ROLE_A']],
    ['a hard one as closed', http(url('(a+)+b', 'ROLE_A'), 'path-type="regex"'), ['untranslated', 'untranslated']],
    [
      'a list under unanimous voting as closed',
      `${http(url('/**', 'ROLE_A,ROLE_B'))}<bean class="x.vote.UnanimousBased"/>`,
      ['untranslated', 'untranslated'],
    ],
    [
      'rules from a database as closed',
      `${BROKER}<bean class="x.FilterSecurityInterceptor"><property name="securityMetadataSource"><bean class="com.acme.Rules"/></property></bean>`,
      ['untranslated', 'untranslated'],
    ],
    [
      "Shiro's chains",
      `${BROKER}<bean class="x.ShiroFilterFactoryBean"><property name="filterChainDefinitions"><value>/**/amf = anon\n/** = authc, roles[clerk]</value></property></bean>`,
      ['', 'clerk'],
    ],
    [
      '<flex:secured>, by channel before path',
      `<flex:message-broker><flex:secured><flex:secured-endpoint-path access="ROLE_A"/><flex:secured-channel channel="polled" access="ROLE_B"/></flex:secured></flex:message-broker>`,
      ['ROLE_A', 'ROLE_B'],
    ],
    [
      'a misspelt <flex:secured> as closed',
      '<flex:message-broker><flex:secured><flex:channel/></flex:secured></flex:message-broker>',
      ['untranslated', 'untranslated'],
    ],
  ])('takes %s', async (_, content, expected) => {
    expect(byChannel(await read(springApp(content)))).toEqual(expected);
  });

  it("takes the container's most specific constraint", async () => {
    const web = webXml(constraint('/*', roles()) + constraint('/messagebroker/amf', roles('clerk')));
    expect(byChannel(await read(springApp(BROKER, { 'web/WEB-INF/web.xml': web })))).toEqual(['clerk', 'nobody']);
  });

  it.each([
    ['a ban beside a role', constraint('/*', roles('clerk')) + constraint('/*', roles()), 'nobody'],
    [
      '* as the declared roles',
      `${constraint('/*', roles('*'))}<security-role><role-name>clerk</role-name></security-role>`,
      'clerk',
    ],
    [
      'no exception that omits POST',
      constraint('/*', roles('clerk')) +
        constraint('/messagebroker/*', '', '<http-method-omission>POST</http-method-omission>'),
      'clerk',
    ],
    ["Spring Security's filter without its rules as closed", filter('springSecurityFilterChain'), 'untranslated'],
    ["Shiro's filter without its rules as closed", filter('shiroFilter'), 'untranslated'],
  ])('takes from web.xml %s', async (_, more, rule) => {
    expect(byChannel(await read(springApp(BROKER, { 'web/WEB-INF/web.xml': webXml(more) })))).toEqual([rule, rule]);
  });

  it('says that a demand for HTTPS is not carried over', async () => {
    const guarantee =
      '<user-data-constraint><transport-guarantee>CONFIDENTIAL</transport-guarantee></user-data-constraint>';
    const files = { 'web/WEB-INF/web.xml': webXml(constraint('/*', guarantee)) };
    const project = await read(springApp(http(url('/**', 'permitAll', 'requires-channel="https"')), files));
    expect(findingsOf(project)).toEqual([
      expect.stringMatching(/flex-servlet.xml:1 unsupported This required HTTPS/),
      expect.stringMatching(/web.xml:4 unsupported This required HTTPS/),
    ]);
  });

  it.each(['authorizeRequests', 'authorizeHttpRequests'])(
    'takes rules that are written in Java with %s',
    async (start) => {
      const config = sources({
        Rules: `class Rules { protected void configure(HttpSecurity http) {
        http.${start}().antMatchers("/x", "/**/amf").hasRole("A").anyRequest().authenticated().and().formLogin().permitAll(); } }`,
      });
      expect(byChannel(await read(springApp(BROKER, config)))).toEqual(['ROLE_A', 'authenticated']);
    },
  );

  it('says who checks a login', async () => {
    const project = await read(
      springApp('<flex:message-broker><flex:secured per-client-authentication="true"/></flex:message-broker>'),
    );
    expect(project).toMatchObject({ login: 'spring-security', perClientAuthentication: true });
  });
});

describe('code that may have checked access', () => {
  it('is named, also where only an annotation declares it', async () => {
    const classes = sources({
      Gate: '@WebFilter("/messagebroker/*") public class Gate {}',
      Report: '@WebServlet(name = "report", urlPatterns = {"/report", "/pdf/*"}) public class Report {}',
      Guard: 'public class Guard {}',
      Audit: '@Aspect @Component public class Audit {}',
      Judge:
        'import org.springframework.security.access.AccessDecisionManager; @Component public class Judge implements AccessDecisionManager {}',
    });
    const content = `${BROKER}${SCAN}<bean id="guard" class="com.acme.Guard"/><bean id="tx" class="org.springframework.Tx"/>
      <aop:config><aop:aspect ref="guard"/><aop:advisor advice-ref="tx"/></aop:config>
      <security:http><security:intercept-url pattern="/**/amf" access="ROLE_A,ROLE_B"/></security:http>`;
    const project = await read(springApp(content, classes));

    const named = project.warnings.flatMap(
      ({ message }) => /acme\.(\w+) .*If it checked access/.exec(message)?.[1] ?? [],
    );
    expect(named.sort()).toEqual(['Audit', 'Gate', 'Guard', 'Judge']);
    expect(project.servlets.at(-1)).toMatchObject({ name: 'report', patterns: ['/report', '/pdf/*'], role: 'other' });
    expect(byChannel(project)).toEqual(['untranslated', '']);
  });
});
