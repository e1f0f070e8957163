import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import {
  amfBody,
  beanMiddleware,
  Component,
  contextMiddleware,
  Controller,
  createContext,
  RemoteClass,
  Scope,
  sendNegotiated,
  Service,
} from 'flexwire';
import { z } from 'zod';

@RemoteClass('com.example.Contact')
export class Contact {
  name = '';
  addedBy = '';
}

// #region beans
@Scope('request')
class Caller {
  name = 'anonymous';
}

@Component()
class CallerFilter {
  constructor(private readonly caller: Caller) {}

  handle(request: Request, _response: Response, next: NextFunction): void {
    this.caller.name = request.get('X-Client-Name') ?? this.caller.name;
    next();
  }
}
// #endregion beans

@Service()
class ContactService {
  readonly contacts: Contact[] = [];

  constructor(private readonly caller: Caller) {}

  add(name: string): Contact {
    const contact = Object.assign(new Contact(), { name, addedBy: this.caller.name });
    this.contacts.push(contact);
    return contact;
  }
}

// #region amf
const NewContact = z.object({ name: z.string().min(1) });

@Controller()
class ContactController {
  constructor(private readonly service: ContactService) {}

  list(_request: Request, response: Response): void {
    sendNegotiated(response, this.service.contacts);
  }

  create(request: Request, response: Response): void {
    const input = NewContact.safeParse(request.body);
    if (input.success) sendNegotiated(response.status(201), this.service.add(input.data.name));
    else sendNegotiated(response.status(400), { error: z.prettifyError(input.error) });
  }
}
// #endregion amf

export async function createApp(): Promise<Express> {
  // #region mount
  const root = await createContext({ beans: [ContactService, Caller] });
  const rest = await createContext({ name: 'rest', parent: root, beans: [CallerFilter, ContactController] });

  const router = express
    .Router()
    .use(beanMiddleware(rest, CallerFilter))
    .get('/contacts', beanMiddleware(rest, ContactController, 'list'))
    .post('/contacts', express.json(), amfBody(), beanMiddleware(rest, ContactController, 'create'));

  const app = express().use('/api', contextMiddleware(rest), router);
  // #endregion mount
  return app;
}
