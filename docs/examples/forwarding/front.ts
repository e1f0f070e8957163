// #region front
import express, { type Express } from 'express';
import { type ApplicationContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { forwardTo } from 'flexwire/forward';

/** @param oldServer Such as http://old.example.com:8080/shop/messagebroker/amf */
export async function inFrontOf(oldServer: string, context: ApplicationContext): Promise<Express> {
  const broker = await createMessageBroker(context, { forward: forwardTo(oldServer) });
  return express().use('/shop/messagebroker', flexMiddleware(broker));
}
// #endregion front

export function withMaps(oldServer: string) {
  // #region options
  const forward = forwardTo(oldServer, {
    aliases: { 'com.example.Order': ['orderId', 'customer', 'lines'] },
    endpoints: { 'my-longpolling-amf': 'amfpolling' },
  });
  // #endregion options
  return forward;
}
