import { join } from 'node:path';
import { ConfigurationProperties, createContext, Service, Value, type ApplicationContext } from 'flexwire';
import { z } from 'zod';

// #region value
@Service()
export class Mailer {
  @Value('${mail.admins}') admins!: string[];

  constructor(
    @Value('${mail.from}') readonly from: string,
    @Value('${mail.port:25}') readonly port: number,
  ) {}
}
// #endregion value

// #region group
const DbSettings = z.object({
  url: z.url(),
  pool: z.object({ maxSize: z.number().int().positive().default(10) }),
});

@Service()
export class Database {
  constructor(@ConfigurationProperties('db', DbSettings) readonly settings: z.infer<typeof DbSettings>) {}
}
// #endregion group

export function start(): Promise<ApplicationContext> {
  // #region sources
  return createContext({
    beans: [Mailer, Database],
    properties: [join(__dirname, 'application.properties'), 'optional:.env', { mail: { port: 2525 } }],
  });
  // #endregion sources
}
