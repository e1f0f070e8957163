import express, { type ErrorRequestHandler, type Request, type Response } from 'express';
import { type ApplicationContext, Controller, MessageTemplate, beanMiddleware, contextMiddleware } from 'flexwire';
import { z } from 'zod';

const announcement = z.object({ text: z.string().trim().min(1).max(500) });

/** It lives in a sibling of the broker's context, and reaches Flex clients through the root's `MessageTemplate`. */
@Controller()
export class AnnouncementController {
  constructor(private readonly messages: MessageTemplate) {}

  async announce(request: Request, response: Response): Promise<void> {
    const { data } = announcement.safeParse(request.body);
    if (!data) {
      response.status(400).json({ error: 'Send the JSON {"text": "…"}, with 1 to 500 characters of text.' });
      return;
    }
    await this.messages.send('chat', { user: 'REST', chatMessage: data.text });
    response.status(202).end();
  }
}

export function restApi(context: ApplicationContext): express.Router {
  return express
    .Router()
    .use(contextMiddleware(context), express.json())
    .post('/announcements', beanMiddleware(context, AnnouncementController, 'announce'))
    .use(reportBadRequest);
}

/** Express would answer JSON that it cannot parse with a page that holds a stack trace. */
const reportBadRequest: ErrorRequestHandler = (error, _request, response, next) => {
  if (error.expose) response.status(error.status).json({ error: error.message });
  else next(error);
};
