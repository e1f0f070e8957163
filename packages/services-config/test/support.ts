import path from 'node:path';
import {
  AuthenticationProvider,
  type ContextOptions,
  type MessageBroker,
  type Principal,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { type Connection, connect } from 'flexwire/client';
import {
  type ServicesConfig,
  type XmlBrokerOptions,
  brokerOptions,
  readServicesConfig,
} from 'flexwire/services-config';
import { afterTest } from '../../../test/cleanup.js';
import { folderWith } from '../../../test/folders.js';
import { listen } from '../../../test/listen.js';

export { listen } from '../../../test/listen.js';

/** Writes the files to a new folder, and gives the path of the first. */
export function write(files: Record<string, string | Buffer>): string {
  return path.join(folderWith(files), Object.keys(files)[0]);
}

export const read = (xml: string | Buffer, tokens?: Record<string, string>): ServicesConfig =>
  readServicesConfig(write({ 'services-config.xml': xml }), { tokens });

export const messages = ({ warnings }: ServicesConfig, code: string): string[] =>
  warnings.filter((warning) => warning.code === code).map(({ message }) => message);

export const channel = (id: string, more = '', type = 'AMF'): string =>
  `<channel-definition id="${id}" class="mx.messaging.channels.${type}Channel">
    <endpoint url="http://{server.name}:{server.port}/{context.root}/messagebroker/${id}"
      class="flex.messaging.endpoints.${type}Endpoint"/>${more}
  </channel-definition>`;

const service = (id: string, type: string) => (content: string) =>
  `<service id="${id}" class="flex.messaging.services.${type}Service">${content}</service>`;
export const remoting = service('remoting-service', 'Remoting');
export const messaging = service('message-service', 'Message');
export const proxy = service('proxy-service', 'HTTPProxy');

export const destination = (id: string, properties = '', more = ''): string =>
  `<destination id="${id}"><properties>${properties}</properties>${more}</destination>`;

export const securedBy = (id: string): string => `<security><security-constraint ref="${id}"/></security>`;

const CONSTRAINTS = `<security-constraint id="admins"><roles><role>ADMIN</role></roles></security-constraint>
  <security-constraint id="users"><roles><role>USER</role><role>ADMIN</role></roles></security-constraint>`;

export const xml = ({ services = '', channels = channel('amf'), security = CONSTRAINTS, more = '' }): string =>
  `<services-config>
  <services>${services}</services>
  <security>${security}</security>
  <channels>${channels}</channels>${more}
</services-config>`;

/** The name is the role, in lower case. */
@AuthenticationProvider()
export class Users {
  authenticate(name: string): Principal {
    return { name, authorities: name.toUpperCase().split('+') };
  }
}

export interface Running {
  readonly url: string;
  readonly broker: MessageBroker;
  readonly logged: string[];
  client(user?: string, path?: string): Promise<Connection>;
}

export async function serve(
  source: string,
  beans: ContextOptions['beans'] = [],
  options: XmlBrokerOptions = {},
): Promise<Running> {
  const logged: string[] = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_: object, text: string) => void logged.push(text) };
  const context = await createContext({ beans });
  const broker = await createMessageBroker(context, brokerOptions(read(source), context, { logger, ...options }));
  const url = await listen(flexMiddleware(broker));
  afterTest(() => context.close());
  async function client(user?: string, path = '/messagebroker/amf'): Promise<Connection> {
    const connection = await connect(url + path, user ? { credentials: { username: user, password: 'x' } } : {});
    afterTest(() => connection.close());
    return connection;
  }
  return { url, broker, logged, client };
}

/** The result, or the fault's code. */
export const outcome = (call: Promise<unknown>): Promise<unknown> =>
  call.catch((fault: { faultCode: string }) => fault.faultCode);
