import { mkdtemp, open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  Bean,
  Component,
  Configuration,
  createContext,
  Inject,
  InjectionToken,
  PostConstruct,
  PreDestroy,
  Service,
  Value,
  type ApplicationContext,
} from 'flexwire';
import { ProductRepository, ProductService } from './shop.js';

// #region tokens
export interface Notifier {
  notify(text: string): string;
}
export const NOTIFIER = new InjectionToken<Notifier>('Notifier');

@Component({ provide: NOTIFIER, primary: true })
export class Mail implements Notifier {
  notify = (text: string): string => `mail: ${text}`;
}

@Component({ provide: NOTIFIER, qualifiers: ['urgent'] })
export class Sms implements Notifier {
  notify = (text: string): string => `sms: ${text}`;
}

@Service()
export class Alerts {
  @Inject(NOTIFIER, { qualifier: 'urgent' }) urgent!: Notifier;
  @Inject(NOTIFIER, { all: true }) all!: Notifier[];

  constructor(@Inject(NOTIFIER) readonly usual: Notifier) {}
}
// #endregion tokens

// #region configuration
@Configuration()
export class AuditConfiguration {
  // The bean is named "auditLog". Its close() is called when the context closes.
  @Bean()
  async auditLog(@Value('${audit.file}') path: string): Promise<FileHandle> {
    return open(path, 'a');
  }
}
// #endregion configuration

// #region lifecycle
@Component()
export class Workspace {
  folder = '';

  @PostConstruct()
  async create(): Promise<void> {
    this.folder = await mkdtemp(join(tmpdir(), 'workspace-'));
  }

  @PreDestroy()
  async remove(): Promise<void> {
    await rm(this.folder, { recursive: true });
  }
}
// #endregion lifecycle

export function scanned(): Promise<ApplicationContext> {
  // #region scan
  return createContext({ scan: { path: __dirname, include: 'shop.*', exclude: 'legacy/' } });
  // #endregion scan
}

export function withFakeRepository(): Promise<ApplicationContext> {
  const applicationBeans = [ProductRepository, ProductService];
  // #region replace
  const fake = { names: () => ['Test phone'] };
  return createContext({
    beans: [...applicationBeans, { provide: ProductRepository, useValue: fake, override: true }],
  });
  // #endregion replace
}
