import { crc32, deflateRawSync } from 'node:zlib';
import { folderWith } from '../../../test/folders.js';
import { type Destination, type LegacyProject, type ProjectOptions, readProject } from '../src/index.js';

export type Files = Record<string, string | Uint8Array>;

const channel = (id: string, path: string, properties = ''): string => `
  <channel-definition id="${id}" class="mx.messaging.channels.AMFChannel">
    <endpoint url="http://{server.name}:{server.port}/{context.root}/messagebroker/${path}" class="flex.messaging.endpoints.AMFEndpoint"/>
    <properties>${properties}</properties>
  </channel-definition>`;

export const servicesConfig = (more = ''): string =>
  `<services-config>${more}<channels>${channel('plain', 'amf')}${channel('polled', 'amfpolling', '<polling-enabled>true</polling-enabled>')}</channels></services-config>`;

export const remotingService = (destinations: string): string =>
  `<services><service id="remoting" class="flex.messaging.services.RemotingService">${destinations}</service></services>`;

export const webXml = (more = ''): string => `<web-app>
  <servlet><servlet-name>flex</servlet-name><servlet-class>org.springframework.web.servlet.DispatcherServlet</servlet-class></servlet>
  <servlet-mapping><servlet-name>flex</servlet-name><url-pattern>/messagebroker/*</url-pattern></servlet-mapping>
  ${more}
</web-app>`;

const NAMESPACES = ['flex', 'context', 'security', 'jee', 'p']
  .map((name) => `xmlns:${name}="http://www.springframework.org/schema/${name}"`)
  .join(' ');

/** The content starts on line 1. */
export const beans = (content: string): string =>
  `<beans xmlns="http://www.springframework.org/schema/beans" ${NAMESPACES}>${content}</beans>`;

export const BROKER = '<flex:message-broker/>';
export const SCAN = '<context:component-scan base-package="com.acme"/>';

/** A web application with the channels `plain` and `polled`, whose dispatcher loads these beans. */
export const springApp = (content: string, files: Files = {}): Files => ({
  'web/WEB-INF/web.xml': webXml(),
  'web/WEB-INF/flex/services-config.xml': servicesConfig(),
  'web/WEB-INF/flex-servlet.xml': beans(content),
  ...files,
});

/** Sources in the package `com.acme`, by the names of their classes. Each starts on line 1. */
export const sources = (classes: Record<string, string>): Files =>
  Object.fromEntries(
    Object.entries(classes).map(([name, code]) => [
      `src/com/acme/${name}.java`,
      `package com.acme; import java.util.*; ${code}`,
    ]),
  );

export const read = (files: Files, options?: ProjectOptions): Promise<LegacyProject> =>
  readProject(folderWith(files), options);

/** A project whose one destination is the class `com.acme.Shop`. */
export const readShop = (classes: Record<string, string>, files: Files = {}, content = ''): Promise<LegacyProject> =>
  read(
    springApp(`${BROKER}${content}<bean id="shop" class="com.acme.Shop"><flex:remoting-destination/></bean>`, {
      ...sources(classes),
      ...files,
    }),
  );

export const idsOf = ({ destinations }: LegacyProject): string[] => destinations.map(({ id }) => id).sort();

export const destination = ({ destinations }: LegacyProject, id: string): Destination =>
  destinations.find((it) => it.id === id)!;

export const signaturesOf = ({ methods }: Destination): string[] =>
  methods.flatMap(({ name, overloads }) =>
    overloads.map(
      (it) => `${it.returns.text} ${name}(${it.parameters.map(({ name, type }) => `${type.text} ${name}`).join(', ')})`,
    ),
  );

export const findingsOf = ({ warnings }: LegacyProject): string[] =>
  warnings
    .filter(({ code }) => code !== 'to-port')
    .map(({ file, line, code, message }) => `${file}:${line} ${code} ${message}`);

/** @param declaredSize What each entry claims to unpack to, in place of the truth. */
export function zip(files: Files, declaredSize?: number): Buffer {
  const entries: Buffer[] = [];
  const directory: Buffer[] = [];
  for (const [path, text] of Object.entries(files)) {
    const [name, content] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(content);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(8, 4);
    [crc32(content), packed.length, declaredSize ?? content.length].forEach((number, at) =>
      shared.writeUInt32LE(number, 10 + 4 * at),
    );
    shared.writeUInt16LE(name.length, 22);
    const offset = Buffer.alloc(14);
    offset.writeUInt32LE(Buffer.concat(entries).length, 10);
    directory.push(Buffer.from('PK\x01\x02\0\0'), shared, offset, name);
    entries.push(Buffer.from('PK\x03\x04'), shared, name, packed);
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(Buffer.concat(entries).length, 16);
  return Buffer.concat([...entries, ...directory, end]);
}
